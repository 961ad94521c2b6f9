"""A provider's samples, placed on a building's hours."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.domain.hours import grid_offset
from metercast.domain.weather import WEATHER_COLUMNS

HOUR_SECONDS = 3600
_MAX_STEP_SECONDS = 6 * HOUR_SECONDS


def on_building_hours(
    seconds: Sequence[float], columns: Mapping[str, Sequence[float | None]], timezone: str
) -> pd.DataFrame:
    """Each column's value at the start of each hour, from samples stamped in Unix time.

    Values are interpolated between neighbouring samples, but not across a null or a step of over
    six hours. Hours with no value at all are left out. Raises ValueError for malformed samples.
    """
    times = np.asarray(seconds, dtype=float)
    if not times.size or not (np.diff(times) > 0).all() or not times[-1] - times[0] < 1e8:
        raise ValueError("The times are absent, out of order or too far apart.")
    offset = grid_offset(timezone).total_seconds()
    first = times[0] + (offset - times[0]) % HOUR_SECONDS
    hours = np.arange(first, times[-1] + 1, HOUR_SECONDS)
    index = pd.to_datetime(hours.astype(np.int64), unit="s", utc=True).as_unit("us")
    values = {name: _interpolate(hours, times, samples) for name, samples in columns.items()}
    frame = pd.DataFrame(values, index=index).reindex(columns=list(WEATHER_COLUMNS))
    return frame.dropna(how="all")


def no_weather() -> pd.DataFrame:
    return on_building_hours([0], {}, "UTC")


def _interpolate(
    hours: NDArray[np.float64], times: NDArray[np.float64], samples: Sequence[float | None]
) -> NDArray[np.float64]:
    values = np.asarray(samples, dtype=float)
    values[np.isinf(values)] = np.nan
    step = times[np.searchsorted(times, hours)] - times[np.searchsorted(times, hours, "right") - 1]
    return np.where(step <= _MAX_STEP_SECONDS, np.interp(hours, times, values), np.nan)
