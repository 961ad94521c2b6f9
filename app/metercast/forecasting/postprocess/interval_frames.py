"""A forecast's hours and day totals, for forecasts that work out their own prediction intervals.

The pipeline has its own version in `Estimate`, where a meter may have readings of both signs.
"""

import numpy as np
import pandas as pd

from metercast.forecasting.postprocess.prediction_intervals import total_offsets
from metercast.forecasting.results import DayTotal
from metercast.numerics.types import Floats


def points_and_day_totals(
    hours: pd.DatetimeIndex,
    timezone: str,
    values: Floats,
    hourly: Floats,
    daily: Floats,
    sign: int = 1,
) -> tuple[pd.DataFrame, tuple[DayTotal, ...]]:
    """The `points` and `days` of a `Forecast`.

    `values`, shape (n_hours,), are never negative, and nor are their bounds, until a `sign` of -1
    turns them over. `hourly` and `daily` are their `IntervalOffsets`, shape (n_hours, 2).
    """

    def with_bounds(centre: Floats, offsets: Floats) -> Floats:
        bounds = np.sort(sign * np.maximum(centre + offsets, 0))
        # Adding zero turns -0.0 into 0.0.
        return np.hstack([sign * centre, bounds]) + 0.0

    dates = hours.tz_convert(timezone).date
    days = []
    for day in sorted(set(dates)):
        in_day = dates == day
        offsets = total_offsets(hourly[in_day], daily[in_day])
        total = with_bounds(values[in_day].sum(keepdims=True), offsets)
        days.append(DayTotal(day, int(in_day.sum()), *total.tolist()))
    columns = pd.Index(["forecast", "lower", "upper"])
    return pd.DataFrame(with_bounds(values[:, None], hourly), hours, columns), tuple(days)
