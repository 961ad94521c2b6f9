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
_MAX_MAGNITUDE, _MIN_MAGNITUDE = 1e100, 1e-12


@dataclass(frozen=True, eq=False)
class PairedSeries:
    """One row for each forecast of an hour, so an hour forecast at two leads comes twice.

    Every array has shape (n_rows,), with NaN for what is absent. `utc_seconds` is Unix time, and
    `local_seconds` the same count on the building's clock. `own_forecast` is Metercast's, where
    `forecast` is someone else's.
    """

    utc_seconds: Ints
    local_seconds: Ints
    actual: Floats
    forecast: Floats
    lower: Floats
    upper: Floats
    lead: Floats
    temperature: Floats
    last_week: Floats
    own_forecast: Floats

    def __len__(self) -> int:
        return self.utc_seconds.size

    def take(self, rows: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    def scorable(self) -> Self:
        """The rows with a finite actual and forecast."""
        return self.take(np.isfinite(self.actual) & np.isfinite(self.forecast))

    def with_actual(self) -> Self:
        return self.take(~np.isnan(self.actual))

    def metrics(self) -> Metrics:
        return measure(
            self.actual, self.forecast, lower=self.lower, upper=self.upper, last_week=self.last_week
        )

    @cached_property
    def day(self) -> Ints:
        """The local date, in days since 1970."""
        return self.local_seconds // DAY_SECONDS

    @cached_property
    def hour(self) -> Ints:
        return self.local_seconds % DAY_SECONDS // HOUR_SECONDS

    @cached_property
    def residual(self) -> Floats:
        """Negative where the forecast is too high. Reports call it the bias."""
        return self.actual - self.forecast

    @cached_property
    def bpe(self) -> Floats:
        """The bias percentage error: the residual as a percentage of the actual."""
        return percentage_bias(self.actual, self.forecast)

    @cached_property
    def covered_pct(self) -> Floats:
        """100 inside the prediction interval, 0 outside, and NaN without one."""
        inside = (self.lower <= self.actual) & (self.actual <= self.upper)
        return np.where(np.isfinite(self.lower) & np.isfinite(self.upper), 100.0 * inside, np.nan)

    @cached_property
    def occurrence(self) -> Ints:
        """0 for an hour's first row, 1 for its second, and so on."""
        return np.arange(len(self)) - np.searchsorted(self.utc_seconds, self.utc_seconds)


def pair_series(frame: pd.DataFrame, timezone: str) -> PairedSeries:
    """From a frame by hour, with `actual`, `forecast` and any of the other columns."""
    index = frame.index
    if not {"actual", "forecast"} <= set(frame.columns):
        raise InvalidInputError("An actual and a forecast column are needed. Name them so.")
    if not len(index):
        index = pd.DatetimeIndex([], tz="UTC")
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None or index.hasnans:
        raise InvalidInputError("Every row needs a time with its zone. Give times in UTC.")
    pairs = PairedSeries(
        utc_seconds=on_the_clock(index, "UTC", "s"),
        local_seconds=on_the_clock(index, timezone, "s"),
        actual=_finite_column(frame, "actual"),
        # An infinite forecast is kept, to be flagged.
        forecast=_column(frame, "forecast"),
        lower=_finite_column(frame, "lower"),
        upper=_finite_column(frame, "upper"),
        lead=_finite_column(frame, "lead"),
        temperature=_finite_column(frame, TEMPERATURE),
        last_week=_finite_column(frame, "last_week"),
        own_forecast=_finite_column(frame, "own_forecast"),
    )
    return pairs.take(np.lexsort((pairs.lead, pairs.utc_seconds)))


def all_readings(
    pairs: PairedSeries, history: "pd.Series[float] | None", timezone: str
) -> PairedSeries:
    """Every known actual once: those of `pairs`, and those of the meter's other hours."""
    known = pairs.with_actual()
    if history is not None:
        frame = history.to_frame("actual").assign(forecast=np.nan)
        parts = (known, pair_series(frame, timezone).with_actual())
        columns = ([getattr(part, field.name) for part in parts] for field in fields(known))
        known = PairedSeries(*map(np.concatenate, columns))
    _, first_of_each_hour = np.unique(known.utc_seconds, return_index=True)
    return known.take(first_of_each_hour)


def seasonal_naive_forecast(pairs: PairedSeries, readings: PairedSeries) -> Floats:
    """For each row, the reading at the same time on the building's clock, seven days earlier."""
    if not len(readings):
        return np.full(len(pairs), np.nan)
    wanted = pairs.local_seconds - 7 * DAY_SECONDS
    found = np.searchsorted(readings.local_seconds, wanted).clip(max=len(readings) - 1)
    return np.where(readings.local_seconds[found] == wanted, readings.actual[found], np.nan)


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
    is_huge = np.abs(values) > _MAX_MAGNITUDE
    values[is_huge] = np.copysign(np.inf, values[is_huge])
    values[np.abs(values) < _MIN_MAGNITUDE] = 0
    return values


def _finite_column(frame: pd.DataFrame, name: str) -> Floats:
    values = _column(frame, name)
    values[np.isinf(values)] = np.nan
    return values
