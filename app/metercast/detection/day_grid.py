"""A meter's hours, laid out both in a row and as a table of local days by clock hour."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.hours import DAY, EPOCH, day_start, days_between, local_date, on_the_clock
from metercast.domain.weather import IRRADIANCE, TEMPERATURE
from metercast.forecasting import Inputs
from metercast.forecasting.inputs import in_periods, in_utc, positions
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

CATEGORIES = (DayCategory.WORKING, DayCategory.REDUCED, DayCategory.CLOSED)
WORKING, REDUCED, CLOSED = range(3)
# In place of the weekday, on a holiday or another day that departs from the weekly pattern.
EXCEPTION = -1
# Nothing is judged on fewer earlier days than this.
FEWEST_DAYS = 7


@dataclass(frozen=True, eq=False)
class Timeline:
    """`hours` cover whole local days, and the first `elapsed` of them are over."""

    hours: pd.DatetimeIndex
    elapsed: int
    values: Floats
    slots: Ints
    dates: list[date]
    category: Ints
    weekday: Ints
    temperature: Floats
    irradiance: Floats
    drivers: dict[str, Floats]
    excluded: Bools
    trusted: Bools
    new_normal: list[tuple[int, int]]

    @cached_property
    def day(self) -> Ints:
        return self.slots // 24

    @cached_property
    def midnights(self) -> Ints:
        """The position at which each day starts, and at which the last one ends."""
        return np.searchsorted(self.day, np.arange(len(self.dates) + 1))

    def by_day(self, hourly: Floats | Bools) -> Floats:
        """Of an hour that the clock repeats, the first is kept."""
        table = np.full(len(self.dates) * 24, np.nan)
        first = np.diff(self.slots, prepend=-1) > 0
        table[self.slots[first]] = hourly[first]
        return table.reshape(-1, 24)

    def by_hour(self, table: Floats) -> Floats:
        return table.ravel()[self.slots]


def known_readings(inputs: Inputs) -> pd.Series:
    return inputs.readings.iloc[np.flatnonzero(np.isfinite(inputs.readings.to_numpy(float)))]


def lay_out(inputs: Inputs, since: datetime, until: datetime) -> Timeline:
    """From the local day of `since` to the day after that of `until`."""
    zone, calendar = inputs.site.timezone, inputs.site.calendar
    first, end = local_date(since, zone), local_date(until, zone) + 2 * DAY
    hours = pd.date_range(day_start(first, zone), day_start(end, zone), freq="h", inclusive="left")
    dates = days_between(first, end)
    categories = calendar.categories(dates)
    weekdays = [
        day.weekday() if category == calendar.weekly[day.weekday()] else EXCEPTION
        for day, category in zip(dates, categories, strict=True)
    ]
    values = known_readings(inputs).reindex(hours).to_numpy(float)
    names = () if inputs.drivers is None else inputs.drivers.columns
    return Timeline(
        hours=hours,
        elapsed=int(hours.searchsorted(in_utc(until))),
        values=np.where(hours < in_utc(until), values, np.nan),
        slots=on_the_clock(hours, zone, "h") - 24 * (first - EPOCH).days,
        dates=dates,
        category=np.array([CATEGORIES.index(category) for category in categories]),
        weekday=np.array(weekdays),
        temperature=_felt(_column(inputs.weather, TEMPERATURE, hours)),
        irradiance=_column(inputs.weather, IRRADIANCE, hours),
        drivers={name: _column(inputs.drivers, name, hours) for name in names},
        excluded=in_periods(hours, inputs.excluded),
        trusted=in_periods(hours, inputs.trusted + inputs.new_normal),
        new_normal=sorted(positions(hours, inputs.new_normal)),
    )


def days_before(table: Floats, count: int) -> Floats:
    """For each row, the `count` rows before it along a new last axis, latest first."""
    padded = np.concatenate([np.full((count, *table.shape[1:]), np.nan), table[:-1]])
    return np.lib.stride_tricks.sliding_window_view(padded, count, axis=0)[..., ::-1]


def _column(frame: pd.DataFrame | None, name: str, hours: pd.DatetimeIndex) -> Floats:
    if frame is None or name not in frame:
        return np.full(len(hours), np.nan)
    return frame[name].reindex(hours).to_numpy(float)


def _felt(outside: Floats) -> Floats:
    """A building answers partly to the temperature of the last hours and partly to the day's."""
    recent, daily = (arrays.mean(days_before(outside, count)) for count in (3, 24))
    return (arrays.filled(recent, daily) + daily) / 2
