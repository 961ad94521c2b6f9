"""Readings, weather and calendar laid out as local days by 24 hours of the clock.

`detection.day_grid` differs in that it keeps the raw readings, faults included, in the sequence in
which they happened; here they are cleaned, every day has 24 slots whatever daylight saving does,
short gaps in the weather are interpolated, and a weekend's first day is a kind of its own.
"""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import IntEnum
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory, WorkingCalendar
from metercast.domain.hours import EPOCH, HOUR, local_date, on_the_clock
from metercast.domain.site import Site
from metercast.domain.weather import TEMPERATURE, WEATHER_COLUMNS
from metercast.forecasting.data.cleaning import CleanReadings, CleanSubMeter
from metercast.forecasting.inputs import Inputs, Period, in_utc
from metercast.numerics.types import Bools, Floats, Ints

# Gaps in the weather of up to this length are interpolated.
MAX_WEATHER_GAP_HOURS = 6
# Days added to the grid, so that the last day forecast sees the calendar and weather after it.
SPARE_DAYS = 2


class DayKind(IntEnum):
    """Days of one kind share a profile. The weekend's first day often differs from its last."""

    WORKING = 0
    REDUCED = 1
    WEEKEND_START = 2
    CLOSED = 3


@dataclass(frozen=True, eq=False)
class DayLabels:
    """The calendar of a grid. Each array has shape (n_days,).

    Attributes:
        kind: The `DayKind`, with holidays and the building's own dates applied.
        ordinary_kind: The kind that the weekly pattern alone would give.
        weekday: 0 for Monday.
        day_of_year: 1 for 1 January.
        holiday: A public holiday on a day that would otherwise be open.
        year_end: 24 December to 1 January, where Christmas is a holiday or the country is unknown.
    """

    kind: Ints
    ordinary_kind: Ints
    weekday: Ints
    day_of_year: Ints
    holiday: Bools
    year_end: Bools

    @property
    def closed_share(self) -> Floats:
        """0 for a working day, 0.5 for a reduced one, and 1 for a closed one."""
        return np.select(
            [self.kind == DayKind.WORKING, self.kind == DayKind.REDUCED], [0.0, 0.5], 1.0
        )

    def without_special_days_from(self, day: int) -> Self:
        before = np.arange(len(self.kind)) < day
        return replace(
            self,
            kind=np.where(before, self.kind, self.ordinary_kind),
            holiday=self.holiday & before,
            year_end=self.year_end & before,
        )


@dataclass(frozen=True, eq=False)
class DayGrid:
    """A meter's data in arrays of shape (n_days, 24), with NaN for what is missing.

    Days are numbered from `first_day`, and a *slot* is `24 * day + hour`. The hour that daylight
    saving skips leaves its slot empty; the hour that it repeats shares one.

    The sub-meters end where the load does. `drivers` are set only for a model that reads them.
    """

    site: Site
    first_day: date
    load: Floats
    weather: dict[str, Floats]
    labels: DayLabels
    excluded: tuple[Period, ...] = ()
    anomalous: tuple[Period, ...] = ()
    sub_meters: tuple[CleanSubMeter, ...] = ()
    drivers: dict[str, Floats] = field(default_factory=dict)
    # The readings themselves, where `load` has had the drivers' effect taken out.
    metered: Floats | None = None

    @property
    def timezone(self) -> str:
        return self.site.timezone

    @property
    def temperature(self) -> Floats:
        return self.weather[TEMPERATURE]

    def date_of(self, day: int) -> date:
        return self.first_day + timedelta(days=day)

    def slots(self, hours: pd.DatetimeIndex) -> Ints:
        """Each hour's slot, shape (n_hours,). It may lie outside the grid."""
        return clock_slots(hours, self.timezone, self.first_day)

    def lay_out(self, hours: pd.DatetimeIndex, values: Floats) -> Floats:
        """Lay out another hourly series like the load: from shape (n_hours,) to (n_days, 24)."""
        return _to_grid(values, self.slots(hours), len(self.load))

    def days_touched(self, periods: tuple[Period, ...]) -> Bools:
        """Whether each day overlaps any of the periods. Shape (n_days,)."""
        touched = np.zeros(len(self.load), bool)
        for start, end in periods:
            first, last = (
                (local_date(moment, self.timezone) - self.first_day).days
                for moment in (in_utc(start), in_utc(end) - timedelta(seconds=1))
            )
            touched[max(first, 0) : max(last + 1, 0)] = True
        return touched

    def without_weather_from(self, day: int) -> Self:
        before = np.arange(len(self.load))[:, None] < day
        weather = {name: np.where(before, values, np.nan) for name, values in self.weather.items()}
        return replace(self, weather=weather)


def build_day_grid(inputs: Inputs, readings: CleanReadings, until: pd.Timestamp) -> DayGrid:
    """The grid from the day of the first reading to `SPARE_DAYS` after the day of `until`."""
    site = inputs.site
    clock_hours = on_the_clock(readings.hours, site.timezone, "h")
    days_since_epoch = int(clock_hours.min()) // 24
    first_day = EPOCH + timedelta(days=days_since_epoch)
    last_day = int(clock_slots(pd.DatetimeIndex([until]), site.timezone, first_day)[0]) // 24
    n_days = last_day + 1 + SPARE_DAYS

    weather = {name: np.full((n_days, 24), np.nan) for name in WEATHER_COLUMNS}
    if inputs.weather is not None and len(inputs.weather):
        past_grid_end = until + timedelta(days=SPARE_DAYS + 2)
        frame = inputs.weather.loc[readings.hours[0] : past_grid_end]
        slots = clock_slots(pd.DatetimeIndex(frame.index), site.timezone, first_day)
        for name in WEATHER_COLUMNS:
            if name in frame:
                values = frame[name].to_numpy(float, na_value=np.nan)
                weather[name] = _interpolate_short_gaps(_to_grid(values, slots, n_days))

    readings_end = readings.hours[-1] + HOUR
    return DayGrid(
        site=site,
        first_day=first_day,
        load=_to_grid(readings.values, clock_hours - 24 * days_since_epoch, n_days),
        weather=weather,
        labels=_label_days(site.calendar, first_day, n_days),
        excluded=inputs.excluded,
        anomalous=inputs.anomalous,
        sub_meters=tuple(CleanSubMeter(meter, site, readings_end) for meter in inputs.sub_meters),
    )


def clock_slots(hours: pd.DatetimeIndex, timezone: str, first_day: date) -> Ints:
    """Each hour's slot, `24 * day + hour` on the building's clock, counted from `first_day`."""
    return on_the_clock(hours, timezone, "h") - 24 * (first_day - EPOCH).days


def _to_grid(values: Floats, slots: Ints, n_days: int) -> Floats:
    """Of a repeated hour the first known value counts, so that a later one never changes a slot."""
    keep = np.isfinite(values) & (slots >= 0) & (slots < 24 * n_days)
    unique_slots, first_occurrence = np.unique(slots[keep], return_index=True)
    grid = np.full(24 * n_days, np.nan)
    grid[unique_slots] = values[keep][first_occurrence]
    return grid.reshape(n_days, 24)


def _interpolate_short_gaps(weather: Floats) -> Floats:
    values = weather.flatten()
    known = np.flatnonzero(~np.isnan(values))
    if len(known) > 1:
        missing = known[0] + np.flatnonzero(np.isnan(values[known[0] : known[-1]]))
        next_known = np.searchsorted(known, missing)
        gap_hours = known[next_known] - known[next_known - 1] - 1
        in_short_gap = missing[gap_hours <= MAX_WEATHER_GAP_HOURS]
        values[in_short_gap] = np.interp(in_short_gap, known, values[known])
    return values.reshape(weather.shape)


def _weekly_kinds(weekly: tuple[DayCategory, ...]) -> Ints:
    """Shape (7,). The first of two or more closed days in a row starts the weekend."""
    kinds = np.array([DayKind[category.name] for category in weekly])
    closed = kinds == DayKind.CLOSED
    closed_tomorrow, closed_yesterday = np.roll(closed, -1), np.roll(closed, 1)
    kinds[closed & closed_tomorrow & ~closed_yesterday] = DayKind.WEEKEND_START
    return kinds


def _label_days(calendar: WorkingCalendar, first_day: date, n_days: int) -> DayLabels:
    dates = pd.date_range(first_day, periods=n_days, unit="s")
    weekday = dates.day_of_week.to_numpy()
    ordinary = _weekly_kinds(calendar.weekly)[weekday]
    kind, holiday = ordinary.copy(), np.zeros(n_days, bool)
    keeps_christmas = not calendar.country or calendar.holiday(date(2024, 12, 25)) is not None
    mmdd = (100 * dates.month + dates.day).to_numpy()
    year_end = keeps_christmas & ((mmdd >= 1224) | (mmdd == 101))
    for day in calendar.special_days(first_day, dates[-1].date()):
        position, description = (day - first_day).days, calendar.describe(day)
        if description.source == "holiday":
            kind[position] = DayKind.CLOSED
            holiday[position] = ordinary[position] <= DayKind.REDUCED
        elif description.category is not calendar.weekly[day.weekday()]:
            kind[position] = DayKind[description.category.name]
    return DayLabels(kind, ordinary, weekday, dates.day_of_year.to_numpy(), holiday, year_end)
