"""Actual and forecast use side by side, as arrays in time order with their local dates."""

from dataclasses import dataclass, fields
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import EPOCH, on_the_clock
from metercast.domain.weather import TEMPERATURE
from metercast.evaluation.metrics import Metrics, measure, percentage_bias
from metercast.numerics.types import Bools, Floats, Ints

HOUR_SECONDS = 3600
DAY_SECONDS = 24 * HOUR_SECONDS
# Past these, squares and quotients overflow: such values count as infinite, or as zero.
_LARGEST, _SMALLEST = 1e100, 1e-12


@dataclass(frozen=True, eq=False)
class Comparison:
    """One row for each forecast of an hour, so an hour forecast at two leads comes twice.

    `seconds` is Unix time, and `clock` the same count on the building's clock. Absent is NaN.
    """

    seconds: Ints
    clock: Ints
    actual: Floats
    forecast: Floats
    lower: Floats
    upper: Floats
    lead: Floats
    temperature: Floats
    last_week: Floats
    own_forecast: Floats

    def __len__(self) -> int:
        return self.seconds.size

    def take(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def metrics(self) -> Metrics:
        return measure(
            self.actual, self.forecast, lower=self.lower, upper=self.upper, last_week=self.last_week
        )

    @cached_property
    def day(self) -> Ints:
        """The local date, in days since 1970."""
        return self.clock // DAY_SECONDS

    @cached_property
    def hour(self) -> Ints:
        return self.clock % DAY_SECONDS // HOUR_SECONDS

    @cached_property
    def bias(self) -> Floats:
        return self.actual - self.forecast

    @cached_property
    def bpe(self) -> Floats:
        return percentage_bias(self.actual, self.forecast)

    @cached_property
    def covered_pct(self) -> Floats:
        """100 inside the band, 0 outside, and NaN without one."""
        inside = (self.lower <= self.actual) & (self.actual <= self.upper)
        return np.where(np.isfinite(self.lower) & np.isfinite(self.upper), 100.0 * inside, np.nan)

    @cached_property
    def scorable(self) -> Bools:
        return np.isfinite(self.actual) & np.isfinite(self.forecast)

    @cached_property
    def repeat(self) -> Ints:
        """0 for an hour's first row, 1 for its second, and so on."""
        return np.arange(len(self)) - np.searchsorted(self.seconds, self.seconds)


def compare(frame: pd.DataFrame, timezone: str) -> Comparison:
    index = frame.index
    if not {"actual", "forecast"} <= set(frame.columns):
        raise InvalidInputError("An actual and a forecast column are needed. Name them so.")
    if not len(index):
        index = pd.DatetimeIndex([], tz="UTC")
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or index.hasnans:
        raise InvalidInputError("Every row needs a time with its zone. Give times in UTC.")
    seconds, clock = (on_the_clock(index, zone, "s") for zone in ("UTC", timezone))
    names = ("actual", "forecast", "lower", "upper", "lead", TEMPERATURE, "last_week")
    actual, forecast, *others = (_column(frame, name) for name in (*names, "own_forecast"))
    for column in (actual, *others):
        column[np.isinf(column)] = np.nan
    rows = Comparison(seconds, clock, actual, forecast, *others)
    return rows.take(np.lexsort((rows.lead, seconds)))


def readings_around(
    rows: Comparison, history: "pd.Series[float] | None", timezone: str
) -> Comparison:
    """Every known actual once: those of `rows`, and those of the meter's other hours."""
    known = rows.take(~np.isnan(rows.actual))
    if history is not None:
        other = compare(history.to_frame("actual").assign(forecast=np.nan), timezone)
        other = other.take(~np.isnan(other.actual))
        columns = ([getattr(part, f.name) for part in (known, other)] for f in fields(known))
        known = Comparison(*map(np.concatenate, columns))
    return known.take(np.unique(known.seconds, return_index=True)[1])


def a_week_before(rows: Comparison, readings: Comparison) -> Floats:
    """What was used at the same time on the building's clock, seven days earlier."""
    if not len(readings):
        return np.full(len(rows), np.nan)
    wanted = rows.clock - 7 * DAY_SECONDS
    found = np.searchsorted(readings.clock, wanted).clip(max=len(readings) - 1)
    return np.where(readings.clock[found] == wanted, readings.actual[found], np.nan)


def as_date(day: int | np.integer) -> date:
    return EPOCH + timedelta(days=int(day))


def as_time(seconds: int | np.integer) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def weekday_of(day: Ints) -> Ints:
    """Monday is 0."""
    return (day + EPOCH.weekday()) % 7


def _column(frame: pd.DataFrame, name: str) -> Floats:
    if name not in frame:
        return np.full(len(frame), np.nan)
    values: Floats = frame[name].to_numpy(dtype=float, na_value=np.nan, copy=True)
    values[np.abs(values) > _LARGEST] *= np.inf
    values[np.abs(values) < _SMALLEST] = 0
    return values
