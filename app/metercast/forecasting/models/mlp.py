"""Picatoste's feed-forward network: one logistic hidden layer, with weight decay."""

from typing import Any

import numpy as np
from scipy.special import expit
from sklearn.neural_network import MLPRegressor

from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import State
from metercast.forecasting.models.reference.quiet import without_warnings
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.forecasting.models.reference.tabular import Tabular, examples, unpacked
from metercast.numerics.types import Floats, Ints

DECAY = 0.1
MOST_STEPS = 200


class Mlp(Tabular):
    name = "mlp"

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        network = MLPRegressor(
            hidden_layer_sizes=(settings["hidden_units"],),
            activation="logistic",
            solver="lbfgs",
            alpha=DECAY,
            max_iter=MOST_STEPS,
            tol=1e-7,
            random_state=0,
        )
        with without_warnings():
            network.fit(*unpacked(examples(scaled, days)))
        return {
            "weights": [layer.tolist() for layer in network.coefs_],
            "biases": [layer.tolist() for layer in network.intercepts_],
        }

    def estimate(self, columns: Floats) -> Any:
        (inner, outer), (inner_bias, outer_bias) = self.state["weights"], self.state["biases"]
        return expit(columns @ np.array(inner) + inner_bias) @ np.array(outer) + outer_bias
