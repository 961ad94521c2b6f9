"""Waterloo's null model: the mean of the training data."""

import math

import numpy as np

from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.estimator import TRAINING_DAYS
from metercast.forecasting.history import Cases
from metercast.forecasting.reference.base import Reference, State
from metercast.forecasting.reference.cards import Settings
from metercast.forecasting.reference.scaled import Scaled


class Mean(Reference):
    name = "mean"
    training_days = TRAINING_DAYS
    fewest_days = 2
    furthest_lead = math.inf
    folds = 4

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        return {"mean": float(np.nanmean(scaled.target[days]))}

    def forecast(self, scaled: Scaled, cases: Cases) -> Floats:
        return np.full((len(cases), 24), self.state["mean"])
