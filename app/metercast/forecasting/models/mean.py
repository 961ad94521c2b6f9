"""Waterloo's null model: the mean of the training data."""

import math

import numpy as np

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.estimator import TRAINING_DAYS
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.numerics.types import Floats, Ints


class Mean(Reference):
    name = "mean"
    training_days = TRAINING_DAYS
    min_training_days = 2
    max_lead_days = math.inf
    n_folds = 4

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        return {"mean": float(np.nanmean(scaled.target[days]))}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        return np.full((len(samples), 24), self.state["mean"])
