"""A forecast's hours and day totals, for forecasts that work out their own band."""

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
    """`values` are never negative, and nor is their band, until `sign` turns them over.

    `hourly` is how far each hour's band reaches, and `daily` its share of the reach of its day's.
    """

    def bounded(centre: Floats, reach: Floats) -> Floats:
        bounds = np.sort(sign * np.maximum(centre + reach, 0))
        # Adding zero turns -0.0 into 0.0.
        return np.hstack([sign * centre, bounds]) + 0.0

    dates = hours.tz_convert(timezone).date
    days = []
    for day in sorted(set(dates)):
        own = dates == day
        total = bounded(values[own].sum(keepdims=True), total_offsets(hourly[own], daily[own]))
        days.append(DayTotal(day, int(own.sum()), *total.tolist()))
    columns = pd.Index(["forecast", "lower", "upper"])
    return pd.DataFrame(bounded(values[:, None], hourly), hours, columns), tuple(days)
