"""Waterloo's XGBoost, on features of the date and time, and on drivers such as guests.

The study's other inputs, such as floor area, are constant within one building.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xgboost

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.charts import Chart, importance_chart
from metercast.forecasting.models.reference.scaled import MinMaxScale, ScaledHistory
from metercast.numerics.types import Floats, Ints

# By their labels in the chart. A stored booster follows this order, with the drivers after them.
CALENDAR_FEATURES: dict[str, Callable[[pd.DatetimeIndex], Any]] = {
    "Hour": lambda hours: hours.hour,
    "Weekday": lambda hours: hours.day_of_week,
    "Quarter": lambda hours: hours.quarter,
    "Month": lambda hours: hours.month,
    "Year": lambda hours: hours.year,
    "Day of year": lambda hours: hours.day_of_year,
    "Day of month": lambda hours: hours.day,
    "Week": lambda hours: hours.isocalendar().week.to_numpy(float),
}
BASE_PARAMETERS = {"nthread": 1, "verbosity": 0}


class Xgboost(Reference):
    name = "xgboost"
    # Blind to recent use, it is off by one level for a whole fold, so it takes many to judge.
    n_folds = 6

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
        target = scaled.target[days].ravel()
        is_read = ~np.isnan(target)
        examples = xgboost.DMatrix(_features(scaled, days)[is_read], target[is_read], nthread=1)
        drivers = list(scaled.history.grid.drivers)
        parameters: dict[str, Any] = dict(BASE_PARAMETERS)
        if drivers:
            # Free trees wiggle, and more guests would now and then lower the forecast.
            parameters["monotone_constraints"] = (0,) * len(CALENDAR_FEATURES) + (1,) * len(drivers)
        booster = xgboost.train(parameters, examples, int(settings["trees"]))
        return {"booster": booster.save_raw("json").decode(), "drivers": drivers}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        predicted = self._booster.inplace_predict(_features(scaled, samples.day))
        return np.asarray(predicted, float).reshape(-1, 24)

    def charts(self, load_range: MinMaxScale) -> tuple[Chart, ...]:
        driver_labels = [
            f"{name} (driver)" if name in CALENDAR_FEATURES else name
            for name in self.state.get("drivers", ())
        ]
        # XGBoost calls the columns f0, f1 and so on, and leaves out those that no tree uses.
        gains = self._booster.get_score(importance_type="total_gain")
        importance = {
            label: float(np.sum(gains.get(f"f{column}", 0)))
            for column, label in enumerate([*CALENDAR_FEATURES, *driver_labels])
        }
        return (importance_chart(importance),)

    @cached_property
    def _booster(self) -> xgboost.Booster:
        stored = bytearray(self.state["booster"], "utf-8")
        return xgboost.Booster(BASE_PARAMETERS, model_file=stored)


def _features(scaled: ScaledHistory, days: Ints) -> Floats:
    """Shape (24 * n_days, n_features)."""
    hours = scaled.clock_hours(days)
    calendar = [feature(hours) for feature in CALENDAR_FEATURES.values()]
    drivers = [values[days].ravel() for values in scaled.history.grid.drivers.values()]
    return np.column_stack([*calendar, *drivers])
