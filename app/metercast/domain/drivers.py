"""Series that drive a building's use, such as its guests or its production."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from metercast.domain.hours import DAY, day_start


@dataclass(frozen=True, eq=False)
class Driver:
    """`values` are by local `date` if daily, and else by hour in UTC. A missing one has no row."""

    name: str
    is_daily: bool
    values: pd.Series


def spread_over_hours(daily: pd.Series, timezone: str) -> pd.Series:
    """Each local date's value in every one of that day's 23, 24 or 25 hours, in UTC."""
    if daily.empty:
        return pd.Series([], pd.DatetimeIndex([], tz="UTC"), dtype=float)
    start, end = day_start(min(daily.index), timezone), day_start(max(daily.index) + DAY, timezone)
    hours = pd.date_range(start, end, freq="h", inclusive="left")
    values = daily.reindex(hours.tz_convert(timezone).date).to_numpy(float)
    return pd.Series(values, hours).dropna()


def hourly_frame(drivers: Iterable[Driver], timezone: str) -> pd.DataFrame | None:
    """A column for each driver, NaN where it is missing: what a forecast takes."""
    columns = {
        each.name: spread_over_hours(each.values, timezone) if each.is_daily else each.values
        for each in drivers
    }
    return pd.concat(columns, axis=1, sort=True) if columns else None
