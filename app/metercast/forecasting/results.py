"""What training and forecasting hand back."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class ModelInfo:
    """What a model was trained on, and how well it did.

    Each error is a mean absolute error, out of fold, over the last 56 days of training, as a
    percentage of mean absolute use. It is None with under a week of hours, or no use.

    Attributes:
        name: One of `MODEL_NAMES`.
        method: A few plain words on how it forecasts.
        first_reading: The first reading that it learnt from.
        last_reading: The last reading that it saw. A forecast must start later.
        hours_used: The readings that it learnt from.
        hours_masked: The readings that were left out as meter faults.
        uses_weather: Whether it learnt from the weather.
        settings: Its hyperparameters.
        error_pct: The model's error.
        profile_error_pct: The error of the baseline: the profile of recent days.
        clearly_worse_than_profile: Whether its error exceeds 1.2 times that, plus half a point.
        drivers: The names of the drivers offered.
        drivers_used: Whether they cut the error enough to be used.
        error_without_drivers_pct: Over the same hours as `error_pct`. None if the drivers were not
            tried: the model takes none, or they share too few days with the readings.
        drivers_kept: The drivers that move the forecast.
    """

    name: str
    method: str
    first_reading: pd.Timestamp
    last_reading: pd.Timestamp
    hours_used: int
    hours_masked: int
    uses_weather: bool
    settings: dict[str, Any]
    error_pct: float | None
    profile_error_pct: float | None
    clearly_worse_than_profile: bool
    drivers: tuple[str, ...] = ()
    drivers_used: bool = False
    error_without_drivers_pct: float | None = None
    drivers_kept: tuple[str, ...] = ()


@dataclass(frozen=True)
class DayTotal:
    """The sum over the `hours` of a local day that a forecast covers, with its own 80% band."""

    day: date
    hours: int
    total: float
    lower: float
    upper: float


class FallbackKind(StrEnum):
    """A simple method that stands in where a model has too few readings, or too old ones."""

    AVERAGE = "average"
    RECENT_PROFILE = "recent_profile"
    SEASONAL_PROFILE = "seasonal_profile"


@dataclass(frozen=True, eq=False)
class Forecast:
    """An hourly forecast with its band, an 80% prediction interval, in the unit of the readings.

    Attributes:
        points: The columns `forecast`, `lower` and `upper` for each hour, in UTC.
        days: The total of each local day that it touches.
        method: A few plain words on how it was made, which name any fallback.
        notes: Sentences for users on what it had to do without.
        latest_reading: The last reading before its start, if it was made from readings.
        weather_hours: How many of its hours used the weather.
        parts: With `explain=True`, the columns `usual`, `weather`, `calendar` and `recent`, which
            add up to the forecast. One that used drivers has `drivers` as a fifth.
        fallback: The simple method that stood in for the model, if any. The first note says why.
        sub_meters_unused: Whether a model that reads sub-meters had to do without them on some day.
    """

    points: pd.DataFrame
    days: tuple[DayTotal, ...]
    method: str
    notes: tuple[str, ...]
    latest_reading: pd.Timestamp | None
    weather_hours: int
    parts: pd.DataFrame | None = None
    fallback: FallbackKind | None = None
    sub_meters_unused: bool = False

    @property
    def start(self) -> pd.Timestamp:
        """The first hour forecast, in UTC."""
        return pd.DatetimeIndex(self.points.index)[0]
