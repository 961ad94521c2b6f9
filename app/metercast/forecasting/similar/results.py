"""What `explain_day` hands back."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from metercast.domain.end_uses import EndUse
from metercast.forecasting.similar.criteria import Criterion


@dataclass(frozen=True)
class Temperatures:
    """A day's mean, lowest and highest air temperature, in °C."""

    mean_c: float
    min_c: float
    max_c: float


@dataclass(frozen=True)
class SimilarDay:
    """`mark`, out of 10, is the weighted sum of `scores` (0-1) times `affinity` (0-1).

    `use` is the sum over the `hours` that have a usable reading.
    """

    day: date
    mark: float
    affinity: float
    scores: dict[Criterion, float]
    temperatures: Temperatures | None
    use: float
    hours: int


@dataclass(frozen=True, eq=False)
class MeterDay:
    """One meter's forecast of a day, with the similar days that it is the mean of.

    `forecast` is hourly in UTC, and NaN for a sub-meter with no readings. `days` has up to four,
    the best first. `weights` has the criteria that counted.
    """

    name: str
    end_use: EndUse
    forecast: pd.Series
    days: tuple[SimilarDay, ...]
    weights: dict[Criterion, float]


@dataclass(frozen=True, eq=False)
class DayByEndUse:
    """A day's forecast for the total and for each sub-meter.

    `rest` is the total minus the sub-meters. Where they cover it all, it dips below zero.
    `by_end_use` says whether the total was interpolated from their sum, and `cover_pct` is their
    share of it on its similar days. `temperatures` is None for a day without weather.
    """

    day: date
    temperatures: Temperatures | None
    total: MeterDay
    sub_meters: tuple[MeterDay, ...]
    rest: pd.Series
    by_end_use: bool
    cover_pct: float | None
    latest_reading: pd.Timestamp
    notes: tuple[str, ...]
