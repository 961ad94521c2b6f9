"""Awada's multiple regression on the hour before, temperature, weekends and office hours."""

import numpy as np
from sklearn.linear_model import LinearRegression

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.charts import Chart, use_chart
from metercast.forecasting.models.reference.recursive import hour_by_hour
from metercast.forecasting.models.reference.scaled import Range, Scaled
from metercast.numerics.types import Floats, Ints

OFFICE_HOURS = (np.arange(24) >= 9) & (np.arange(24) < 18)


class Linear(Reference):
    name = "linear"
    reads_weather = True
    folds = 4

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        hours = np.hstack([scaled.before(days, 1)[:, -1:], scaled.load[days, :-1]])
        rows = np.stack([_row(scaled, days, hour, hours[:, hour]) for hour in range(24)], axis=1)
        read = ~np.isnan(scaled.target[days])
        fitted = LinearRegression().fit(rows[read], scaled.target[days][read])
        return {"slopes": fitted.coef_.tolist(), "constant": float(fitted.intercept_)}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        slopes, constant = np.array(self.state["slopes"]), float(self.state["constant"])

        def next_hour(days: Ints, hour: int, recent: Floats) -> Floats:
            return np.asarray(_row(scaled, days, hour, recent[:, -1]) @ slopes + constant)

        return hour_by_hour(scaled, samples, next_hour)

    def charts(self, load_range: Range) -> tuple[Chart, ...]:
        previous, temperature, weekend, office = self.state["slopes"]
        effects = {
            "One unit more in the hour before": previous,
            "Weekend": weekend * load_range.span,
            "Office hours (09–18)": office * load_range.span,
        }
        if self.temperature_range:
            effects["1 °C warmer"] = temperature * load_range.span / self.temperature_range.span
        return (use_chart("coefficients", "What each input adds", "bars", effects.items()),)


def _row(scaled: Scaled, days: Ints, hour: int, previous: Floats) -> Floats:
    weekend = scaled.history.labels.ordinary[days] >= DayKind.WEEKEND_START
    office = np.full(len(days), OFFICE_HOURS[hour])
    return np.column_stack([previous, scaled.temperature[days, hour], weekend, office])
