"""Waterloo's null model: the mean of the training data."""

import math

import numpy as np

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.estimator import TRAINING_DAYS
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.numerics.types import Floats, Ints


class Mean(Reference):
    name = "mean"
    training_days = TRAINING_DAYS
    fewest_days = 2
    furthest_lead = math.inf
    folds = 4

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return {"mean": float(np.nanmean(scaled.target[days]))}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        return np.full((len(samples), 24), self.state["mean"])
