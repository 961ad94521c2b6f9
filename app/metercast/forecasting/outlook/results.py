"""What an outlook hands back. Every `lower` and `upper` bounds the central 80%."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

import pandas as pd

from metercast.domain.calendar import DayCategory


class WeatherBasis(StrEnum):
    """`NEAREST_SEASON` stands in where the weather history lacks the time of year."""

    FORECAST = "forecast"
    TYPICAL = "typical"
    NEAREST_SEASON = "nearest_season"
    NONE = "none"


@dataclass(frozen=True)
class OutlookHour:
    """The use in the hour that begins at `timestamp`, which is in UTC."""

    timestamp: datetime
    forecast: float
    lower: float
    upper: float


@dataclass(frozen=True)
class OutlookTotal:
    """The sum over the `hours` that the outlook covers of some local days, both ends included."""

    first_day: date
    last_day: date
    hours: int
    total: float
    lower: float
    upper: float


@dataclass(frozen=True)
class OutlookMonth(OutlookTotal):
    """A calendar month's total. It is `complete` if the outlook covers all of its hours."""

    complete: bool


@dataclass(frozen=True)
class OutlookDay:
    """A local day's total over the `hours` that the outlook covers: all of them, if `complete`.

    `temperature_c` is the day's mean, as forecast or as assumed, and None if no weather is used.
    """

    day: date
    hours: int
    total: float
    lower: float
    upper: float
    complete: bool
    category: DayCategory
    weather: WeatherBasis
    temperature_c: float | None


@dataclass(frozen=True)
class Outlook:
    """A meter's use by hour (`points`), local day and calendar month, and in `total`.

    Each has its own 80% interval. Do not add up bounds: part of the error cancels in a sum.
    `model` names the short-range model that the first days come from. `notes` says in plain words
    what the outlook rests on.
    """

    start: datetime
    model: str
    latest_reading: datetime
    uses_last_year: bool
    total: OutlookTotal
    months: tuple[OutlookMonth, ...]
    days: tuple[OutlookDay, ...]
    points: tuple[OutlookHour, ...]
    notes: tuple[str, ...]

    def frame(self) -> pd.DataFrame:
        """The hours' `forecast`, `lower` and `upper`, indexed by `timestamp` in UTC."""
        return pd.DataFrame([vars(point) for point in self.points]).set_index("timestamp")
