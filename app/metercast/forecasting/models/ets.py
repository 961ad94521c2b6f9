"""Awada's exponential smoothing, ETS(A,N,A): additive errors and daily season, and no trend."""

import numpy as np
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.recursive import forecast_by_origin
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.forecasting.models.reference.silence_libraries import without_warnings
from metercast.numerics.types import Floats, Ints

# A forecast smooths this many days before its origin.
SMOOTHING_DAYS = 28


class Ets(Reference):
    name = "ets"
    training_days = 56
    n_folds = 2

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        with without_warnings():
            smoothing = _build_model(scaled.load[days].ravel()).fit(disp=False, return_params=True)
        return {"smoothing": smoothing.tolist()}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        def extend(series: Floats, hours: int) -> Floats:
            _, states = _build_model(series).smooth(self.state["smoothing"], return_raw=True)
            level, season = states[-1, 0], states[-24:, -1]
            return np.resize(level + season, hours)

        with without_warnings():
            return forecast_by_origin(scaled, samples, extend, lag_days=SMOOTHING_DAYS)


def _build_model(series: Floats) -> ETSModel:
    """It starts from the mean of the days, in which a weekend weighs no more than it should."""
    mean_day = series.reshape(-1, 24).mean(axis=0)
    return ETSModel(
        series,
        error="add",
        seasonal="add",
        seasonal_periods=24,
        initialization_method="known",
        initial_level=mean_day.mean(),
        initial_seasonal=mean_day - mean_day.mean(),
    )
