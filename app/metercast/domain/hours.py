"""The hourly grid of a building, and its local days. Every time returned is in UTC."""

from datetime import date, datetime, timedelta
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
EPOCH = date(1970, 1, 1)

# Times outside this range are taken for mistakes wherever a user gives one.
FIRST_YEAR = 1971
LAST_YEAR = 2099


@cache
def grid_offset(timezone: str) -> timedelta:
    """How far past the UTC hour the zone's hours start: 30 minutes in India.

    It comes from the zone's standard time on one fixed date, so that hours stay an hour apart
    where the clock has moved by half an hour, as it does each year on Lord Howe Island.
    """
    reference = datetime(2025, 1, 1, tzinfo=ZoneInfo(timezone))
    standard = (reference.utcoffset() or timedelta()) - (reference.dst() or timedelta())
    return -standard % HOUR


def floor_hour(moment: datetime, timezone: str) -> pd.Timestamp:
    """The start of the building's hour that holds `moment`."""
    offset = grid_offset(timezone)
    return (pd.Timestamp(moment).tz_convert("UTC") - offset).floor("h") + offset


def ceil_hour(moment: datetime, timezone: str) -> pd.Timestamp:
    """The first start of an hour at or after `moment`."""
    start = floor_hour(moment, timezone)
    return start if start == moment else start + HOUR


def hour_range(start: datetime, hours: int) -> pd.DatetimeIndex:
    """The starts of so many consecutive hours, from `start`."""
    return pd.date_range(pd.Timestamp(start).tz_convert("UTC"), periods=hours, freq="h")


def local_date(moment: datetime, timezone: str) -> date:
    """The date on the building's clock at that moment."""
    return moment.astimezone(ZoneInfo(timezone)).date()


def day_start(day: date, timezone: str) -> pd.Timestamp:
    """The first hour of a local day, also where a clock change skips or repeats midnight."""
    midnight = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(timezone))
    return ceil_hour(pd.Timestamp(int(midnight.timestamp()), unit="s", tz="UTC"), timezone)


def day_hours(day: date, timezone: str) -> pd.DatetimeIndex:
    """The 23, 24 or 25 hours of a local day."""
    start = day_start(day, timezone)
    return hour_range(start, (day_start(day + DAY, timezone) - start) // HOUR)


def days_between(first: date, end: date) -> list[date]:
    """The days from `first` up to, and without, `end`."""
    return [first + offset * DAY for offset in range((end - first).days)]


def on_the_clock(
    times: pd.DatetimeIndex, timezone: str, unit: Literal["s", "h", "D"]
) -> NDArray[np.int64]:
    """The whole seconds, hours or days from 1970 that the building's clock shows."""
    local = times.tz_convert(timezone).tz_localize(None)
    return local.to_numpy().astype(f"datetime64[{unit}]").astype(np.int64)
