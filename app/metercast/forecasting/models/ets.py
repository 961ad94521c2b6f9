"""Awada's exponential smoothing, ETS(A,N,A): additive errors and daily season, and no trend."""

import numpy as np
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.quiet import without_warnings
from metercast.forecasting.models.reference.recursive import in_one_go
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.numerics.types import Floats, Ints

DAYS_SMOOTHED = 28


class Ets(Reference):
    name = "ets"
    training_days = 56
    folds = 2

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        with without_warnings():
            smoothing = _model(scaled.load[days].ravel()).fit(disp=False, return_params=True)
        return {"smoothing": smoothing.tolist()}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        def carry_on(recent: Floats, hours: int) -> Floats:
            _, states = _model(recent).smooth(self.state["smoothing"], return_raw=True)
            level, season = states[-1, 0], states[-24:, -1]
            return np.resize(level + season, hours)

        with without_warnings():
            return in_one_go(scaled, samples, carry_on, days_back=DAYS_SMOOTHED)


def _model(series: Floats) -> ETSModel:
    """It starts from the mean of the days, in which a weekend weighs no more than it should."""
    day = series.reshape(-1, 24).mean(axis=0)
    return ETSModel(
        series,
        error="add",
        seasonal="add",
        seasonal_periods=24,
        initialization_method="known",
        initial_level=day.mean(),
        initial_seasonal=day - day.mean(),
    )
