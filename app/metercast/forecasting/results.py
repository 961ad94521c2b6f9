"""What training and forecasting hand back."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class ModelInfo:
    """The errors are recent and out of sample, as a percentage of mean absolute use.

    `drivers` were offered, and `drivers_kept` move the forecast. `error_without_drivers_pct` is
    over the same hours as `error_pct`. It is None if they were not tried: the model takes none, or
    they share too few days with the readings.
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


@dataclass(frozen=True, eq=False)
class Forecast:
    """`points` has `forecast`, `lower` and `upper` for each hour, in UTC.

    `parts` has `usual`, `weather`, `calendar` and `recent`, which add up to the forecast. One that
    used drivers has `drivers` as a fifth.
    """

    points: pd.DataFrame
    days: tuple[DayTotal, ...]
    method: str
    notes: tuple[str, ...]
    latest_reading: pd.Timestamp | None
    weather_hours: int
    parts: pd.DataFrame | None = None

    @property
    def start(self) -> pd.Timestamp:
        return pd.DatetimeIndex(self.points.index)[0]
