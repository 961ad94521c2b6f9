"""What a forecast is made from."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.domain.end_uses import EndUse
from metercast.domain.errors import InvalidInputError
from metercast.domain.site import Site
from metercast.numerics.types import Bools

# How far before the latest reading a forecast looks. The longest chain of look-back windows fits
# in it, so older readings need not be loaded.
HISTORY_NEEDED = timedelta(days=950)

# A start and an exclusive end, both with a time zone.
Period = tuple[datetime, datetime]


@dataclass(frozen=True, eq=False)
class SubMeter:
    """A part of a meter's use that is measured on its own, such as the lighting.

    `readings` are hourly, as in `Inputs`. Its `excluded` periods are never used.
    """

    name: str
    end_use: EndUse
    readings: pd.Series
    excluded: tuple[Period, ...] = ()


@dataclass(frozen=True, eq=False)
class Inputs:
    """One meter's data. Series and frames are hourly, on a sorted index in UTC, and may have gaps.

    Attributes:
        readings: The use in the hour that starts at each time.
        site: The building's time zone and calendar.
        weather: Past and forecast weather, in any of the columns `domain.weather.WEATHER_COLUMNS`.
        excluded: Periods whose readings are never used.
        trusted: Periods whose readings are never masked as faults.
        new_normal: Trusted periods whose level, from their start on, is the one to follow.
        drivers: A column for each series such as guests, past and planned. A daily value stands
            in each hour of its day, and a missing one is NaN.
        sub_meters: Parts of the use, for the models that read them.
        anomalous: Periods whose days are never chosen as similar days.
    """

    readings: pd.Series
    site: Site
    weather: pd.DataFrame | None = None
    excluded: tuple[Period, ...] = ()
    trusted: tuple[Period, ...] = ()
    new_normal: tuple[Period, ...] = ()
    drivers: pd.DataFrame | None = None
    sub_meters: tuple[SubMeter, ...] = ()
    anomalous: tuple[Period, ...] = ()


def in_utc(moment: datetime) -> pd.Timestamp:
    """Raises `InvalidInputError` for a time without an offset."""
    if moment.tzinfo is None:
        raise InvalidInputError(
            f"The time {moment.isoformat()} has no offset. Write it like 2024-03-01T09:00:00Z."
        )
    return pd.Timestamp(moment).tz_convert("UTC")


def period_positions(hours: pd.DatetimeIndex, periods: tuple[Period, ...]) -> list[tuple[int, int]]:
    """The start and the exclusive end of each period, as positions in `hours`."""
    return [
        (int(hours.searchsorted(in_utc(start))), int(hours.searchsorted(in_utc(end))))
        for start, end in periods
    ]


def in_periods(hours: pd.DatetimeIndex, periods: tuple[Period, ...]) -> Bools:
    """Whether each hour starts within any of the periods. Shape (n_hours,)."""
    inside = np.zeros(len(hours), bool)
    for start, end in period_positions(hours, periods):
        inside[start:end] = True
    return inside
