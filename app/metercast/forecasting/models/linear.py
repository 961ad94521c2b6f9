"""Awada's multiple regression on the hour before, temperature, weekends and office hours."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import LinearRegression

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.charts import Chart, use_chart
from metercast.forecasting.models.reference.recursive import forecast_hour_by_hour
from metercast.forecasting.models.reference.scaled import MinMaxScale, ScaledHistory
from metercast.numerics.types import Floats, Ints

OFFICE_HOURS = (np.arange(24) >= 9) & (np.arange(24) < 18)


class _Regressors(NamedTuple):
    """A column or a slope for each regressor. Stored slopes follow this order."""

    previous_hour: Any
    temperature: Any
    weekend: Any
    office_hours: Any


class Linear(Reference):
    name = "linear"
    reads_weather = True
    n_folds = 4

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        previous_hour = np.hstack([scaled.lags(days, 1)[:, -1:], scaled.load[days, :-1]])
        # Shape (n_days, 24, n_regressors).
        design = np.stack(
            [_design(scaled, days, hour, previous_hour[:, hour]) for hour in range(24)], axis=1
        )
        target = scaled.target[days]
        is_read = ~np.isnan(target)
        regression = LinearRegression().fit(design[is_read], target[is_read])
        return {"slopes": regression.coef_.tolist(), "constant": float(regression.intercept_)}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        slopes, intercept = np.array(self.state["slopes"]), float(self.state["constant"])

        def next_hour(days: Ints, hour: int, lags: Floats) -> Floats:
            return np.asarray(_design(scaled, days, hour, lags[:, -1]) @ slopes + intercept)

        return forecast_hour_by_hour(scaled, samples, next_hour)

    def charts(self, load_range: MinMaxScale) -> tuple[Chart, ...]:
        slopes, span = _Regressors(*self.state["slopes"]), load_range.span
        effects = {
            "One unit more in the hour before": slopes.previous_hour,
            "Weekend": slopes.weekend * span,
            "Office hours (09–18)": slopes.office_hours * span,
        }
        if self.temperature_range:
            effects["1 °C warmer"] = slopes.temperature * span / self.temperature_range.span
        return (use_chart("coefficients", "What each input adds", "bars", effects.items()),)


def _design(scaled: ScaledHistory, days: Ints, hour: int, previous_hour: Floats) -> Floats:
    """For one hour of each day. Shape (n_days, n_regressors)."""
    regressors = _Regressors(
        previous_hour=previous_hour,
        temperature=scaled.temperature[days, hour],
        weekend=scaled.history.labels.ordinary_kind[days] >= DayKind.WEEKEND_START,
        office_hours=np.full(len(days), OFFICE_HOURS[hour]),
    )
    return np.column_stack(regressors)
