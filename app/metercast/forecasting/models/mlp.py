"""Picatoste's multilayer perceptron: one logistic hidden layer, with weight decay."""

from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.neural_network import MLPRegressor

from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import State
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.forecasting.models.reference.silence_libraries import without_warnings
from metercast.forecasting.models.reference.tabular import (
    Tabular,
    design_and_target,
    training_examples,
)
from metercast.numerics.types import Floats, Ints

WEIGHT_DECAY = 0.1
MAX_ITERATIONS = 200
GRADIENT_TOLERANCE = 1e-7


class Mlp(Tabular):
    name = "mlp"

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        network = MLPRegressor(
            hidden_layer_sizes=(settings["hidden_units"],),
            activation="logistic",
            solver="lbfgs",
            alpha=WEIGHT_DECAY,
            max_iter=MAX_ITERATIONS,
            tol=GRADIENT_TOLERANCE,
            random_state=0,
        )
        with without_warnings():
            network.fit(*design_and_target(training_examples(scaled, days)))
        return {
            "weights": [layer.tolist() for layer in network.coefs_],
            "biases": [layer.tolist() for layer in network.intercepts_],
        }

    def predict_rows(self, design: Floats) -> Any:
        hidden_weights, output_weights = map(np.array, self.state["weights"])
        hidden_bias, output_bias = self.state["biases"]
        return expit(design @ hidden_weights + hidden_bias) @ output_weights + output_bias
