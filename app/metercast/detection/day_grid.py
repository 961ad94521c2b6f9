"""A meter's data, both as a run of UTC hours and as a table of local days by clock hour.

Throughout the package, an hourly array has shape (n_hours,), a daily one (n_days,), and a table
(n_days, 24). NaN means unknown.

The forecaster's `DayGrid` cannot serve here. It is only a table, of readings whose faults are
already masked, with gaps in the weather interpolated from later hours. Detection needs the raw
readings, every real hour (daylight saving repeats one), and nothing from after the hour judged.
"""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.hours import DAY, day_start, days_between, local_date
from metercast.domain.weather import IRRADIANCE, TEMPERATURE
from metercast.forecasting import Inputs
from metercast.forecasting.data.day_grid import clock_slots
from metercast.forecasting.inputs import in_periods, in_utc, period_positions
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# Arrays hold a day's category as its position in this tuple.
CATEGORIES = (DayCategory.WORKING, DayCategory.REDUCED, DayCategory.CLOSED)
WORKING = CATEGORIES.index(DayCategory.WORKING)
REDUCED = CATEGORIES.index(DayCategory.REDUCED)
CLOSED = CATEGORIES.index(DayCategory.CLOSED)
# In place of the weekday, on a holiday or another day that departs from the weekly pattern.
SPECIAL_DAY = -1

# A day is compared with this many days before it, and nothing is judged on fewer than the minimum.
REFERENCE_DAYS = 42
MIN_REFERENCE_DAYS = 7
MIN_HOURS_PER_COMPLETE_DAY = 20
# A building responds partly to the temperature of the last hours, and partly to the last day's.
FAST_RESPONSE_HOURS = 3
SLOW_RESPONSE_HOURS = 24


class HourSpan(NamedTuple):
    """Positions in the grid's hours. `end` is exclusive."""

    start: int
    end: int


@dataclass(frozen=True, eq=False)
class DetectionGrid:
    """`hours` cover whole local days, and the first `elapsed_hours` of them are over."""

    hours: pd.DatetimeIndex
    elapsed_hours: int

    # Hourly. A slot is `24 * day + clock hour`, and `temperature` is the effective temperature.
    readings: Floats
    slots: Ints
    temperature: Floats
    irradiance: Floats
    drivers: dict[str, Floats]

    # Daily.
    dates: list[date]
    category: Ints
    weekday: Ints

    # Users' marks, as in `Inputs`. The masks are hourly, and `trusted` includes the new normals.
    excluded: Bools
    trusted: Bools
    new_normals: list[HourSpan]

    @cached_property
    def day(self) -> Ints:
        """The day of each hour, so `daily[grid.day]` makes a daily array hourly."""
        return self.slots // 24

    @cached_property
    def midnights(self) -> Ints:
        """The position at which each day starts, and at which the last one ends."""
        return np.searchsorted(self.day, np.arange(len(self.dates) + 1))

    @cached_property
    def usable(self) -> Bools:
        """The hours with a reading that no user has excluded."""
        return ~np.isnan(self.readings) & ~self.excluded

    def readings_without(self, hours: Bools) -> Floats:
        return np.where(hours, np.nan, self.readings)

    def to_table(self, hourly: Floats | Bools) -> Floats:
        """Of an hour that daylight saving repeats, the first is kept. A skipped one is NaN."""
        table = np.full(len(self.dates) * 24, np.nan)
        is_first = np.diff(self.slots, prepend=-1) > 0
        table[self.slots[is_first]] = hourly[is_first]
        return table.reshape(-1, 24)

    def to_hourly(self, table: Floats) -> Floats:
        return table.ravel()[self.slots]

    def daily_mean(self, hourly: Floats | Bools) -> Floats:
        return arrays.mean(self.to_table(hourly))

    def daily_max(self, hourly: Floats) -> Floats:
        highest: Floats = np.fmax.reduce(self.to_table(hourly), axis=1)
        return highest

    def complete_days(self, table: Floats) -> Bools:
        """The days that are over, and have nearly all their hours in `table`."""
        has_hours = (~np.isnan(table)).sum(axis=1) >= MIN_HOURS_PER_COMPLETE_DAY
        complete: Bools = has_hours & (self.midnights[1:] <= self.elapsed_hours)
        return complete

    def closed_days_after(self, day: int, max_days: int) -> int:
        """How many closed days follow `day` without a break."""
        is_closed = self.category[day + 1 : day + 1 + max_days] == CLOSED
        return int(np.cumprod(is_closed).sum())


def finite_readings(inputs: Inputs) -> pd.Series:
    return inputs.readings.iloc[np.flatnonzero(np.isfinite(inputs.readings.to_numpy(float)))]


def build_grid(inputs: Inputs, since: datetime, until: datetime) -> DetectionGrid:
    """From the local day of `since` to the day after that of `until`, with no later readings."""
    zone, calendar = inputs.site.timezone, inputs.site.calendar
    first, end = local_date(since, zone), local_date(until, zone) + 2 * DAY
    hours = pd.date_range(day_start(first, zone), day_start(end, zone), freq="h", inclusive="left")
    dates = days_between(first, end)
    categories = calendar.categories(dates)
    weekdays = [
        day.weekday() if category == calendar.weekly[day.weekday()] else SPECIAL_DAY
        for day, category in zip(dates, categories, strict=True)
    ]
    readings = finite_readings(inputs).reindex(hours).to_numpy(float)
    driver_names = () if inputs.drivers is None else inputs.drivers.columns
    return DetectionGrid(
        hours=hours,
        elapsed_hours=int(hours.searchsorted(in_utc(until))),
        readings=np.where(hours < in_utc(until), readings, np.nan),
        slots=clock_slots(hours, zone, first),
        temperature=_effective_temperature(_column(inputs.weather, TEMPERATURE, hours)),
        irradiance=_column(inputs.weather, IRRADIANCE, hours),
        drivers={name: _column(inputs.drivers, name, hours) for name in driver_names},
        dates=dates,
        category=np.array([CATEGORIES.index(category) for category in categories]),
        weekday=np.array(weekdays),
        excluded=in_periods(hours, inputs.excluded),
        trusted=in_periods(hours, inputs.trusted + inputs.new_normal),
        new_normals=sorted(HourSpan(*span) for span in period_positions(hours, inputs.new_normal)),
    )


def lags(values: Floats, n_lags: int) -> Floats:
    """For each row, the rows before it along a new last axis: shape (n, ...) to (n, ..., n_lags).

    Lag 1 comes first. `arrays.windows_before` runs the other way, so its sums round differently.
    """
    padded = np.concatenate([np.full((n_lags, *values.shape[1:]), np.nan), values[:-1]])
    return np.lib.stride_tricks.sliding_window_view(padded, n_lags, axis=0)[..., ::-1]


def _column(frame: pd.DataFrame | None, name: str, hours: pd.DatetimeIndex) -> Floats:
    if frame is None or name not in frame:
        return np.full(len(hours), np.nan)
    return frame[name].reindex(hours).to_numpy(float)


def _effective_temperature(outdoor: Floats) -> Floats:
    fast = arrays.mean(lags(outdoor, FAST_RESPONSE_HOURS))
    slow = arrays.mean(lags(outdoor, SLOW_RESPONSE_HOURS))
    return (arrays.fill_nan(fast, slow) + slow) / 2
