"""Waterloo's XGBoost, on fields of the date and time, and on drivers such as guests.

His other inputs, such as floor area, are constant within one building.
"""

from functools import cached_property

import numpy as np
import xgboost

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.charts import Chart, importance_chart
from metercast.forecasting.models.reference.scaled import Range, Scaled
from metercast.numerics.types import Floats, Ints

FIELDS = ("Hour", "Weekday", "Quarter", "Month", "Year", "Day of year", "Day of month", "Week")
QUIET = {"nthread": 1, "verbosity": 0}


class Xgboost(Reference):
    name = "xgboost"
    # Blind to recent use, it is off by one level for a whole fold, so it takes many to judge.
    folds = 6

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        target = scaled.target[days].ravel()
        read = ~np.isnan(target)
        table = xgboost.DMatrix(_fields(scaled, days)[read], target[read], nthread=1)
        drivers = list(scaled.history.grid.drivers)
        # Free trees wiggle, and more guests would now and then lower the forecast.
        rising = {"monotone_constraints": (0,) * len(FIELDS) + (1,) * len(drivers)}
        booster = xgboost.train(QUIET | (rising if drivers else {}), table, int(settings["trees"]))
        return {"booster": booster.save_raw("json").decode(), "drivers": drivers}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        predicted = self._booster.inplace_predict(_fields(scaled, samples.day))
        return np.asarray(predicted, float).reshape(-1, 24)

    def charts(self, load_range: Range) -> tuple[Chart, ...]:
        gains = self._booster.get_score(importance_type="total_gain")
        drivers = self.state.get("drivers", ())
        names = [*FIELDS, *(f"{name} (driver)" if name in FIELDS else name for name in drivers)]
        by_field = {name: float(np.sum(gains.get(f"f{i}", 0))) for i, name in enumerate(names)}
        return (importance_chart(by_field),)

    @cached_property
    def _booster(self) -> xgboost.Booster:
        return xgboost.Booster(QUIET, model_file=bytearray(self.state["booster"], "utf-8"))


def _fields(scaled: Scaled, days: Ints) -> Floats:
    at = scaled.clock_hours(days)
    fields = [at.hour, at.day_of_week, at.quarter, at.month, at.year, at.day_of_year, at.day]
    drivers = [values[days].ravel() for values in scaled.history.grid.drivers.values()]
    return np.column_stack([*fields, at.isocalendar().week.to_numpy(float), *drivers])
