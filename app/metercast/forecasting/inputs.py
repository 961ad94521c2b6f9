"""What a forecast is made from."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.domain.end_uses import EndUse
from metercast.domain.errors import InvalidInputError
from metercast.domain.site import Site
from metercast.numerics.types import Bools

# Every look back is finite and their longest chain fits in here, so that older readings can
# never move a forecast.
HISTORY_NEEDED = timedelta(days=950)

Period = tuple[datetime, datetime]


@dataclass(frozen=True, eq=False)
class SubMeter:
    """A part of a meter's use, measured on its own. Its `excluded` periods were anomalous."""

    name: str
    end_use: EndUse
    readings: pd.Series
    excluded: tuple[Period, ...] = ()


@dataclass(frozen=True, eq=False)
class Inputs:
    """Hourly readings and weather in UTC, and users' verdicts on periods of the readings.

    `excluded` hours are never used. `trusted` hours are never masked as faults. `new_normal`
    hours are trusted, and the level from the period's start on is the one to follow.

    `drivers` has a column for each series such as guests, past and planned. A daily value stands
    in each hour of its day, and a missing one is NaN. `anomalous` periods are never similar days.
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
    if moment.tzinfo is None:
        raise InvalidInputError(
            f"The time {moment.isoformat()} has no offset. Write it like 2024-03-01T09:00:00Z."
        )
    return pd.Timestamp(moment).tz_convert("UTC")


def positions(hours: pd.DatetimeIndex, periods: tuple[Period, ...]) -> list[tuple[int, int]]:
    return [
        (int(hours.searchsorted(in_utc(start))), int(hours.searchsorted(in_utc(end))))
        for start, end in periods
    ]


def in_periods(hours: pd.DatetimeIndex, periods: tuple[Period, ...]) -> Bools:
    inside = np.zeros(len(hours), bool)
    for start, end in positions(hours, periods):
        inside[start:end] = True
    return inside
