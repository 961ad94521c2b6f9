"""Readings, weather and calendar laid out as local days by 24 hours of the clock."""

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

LONGEST_WEATHER_GAP = 6


class DayKind(IntEnum):
    """Days of one kind are alike. The weekend's first day often differs from its last."""

    WORKING = 0
    REDUCED = 1
    WEEKEND_START = 2
    CLOSED = 3


@dataclass(frozen=True, eq=False)
class DayLabels:
    """`ordinary` is the kind that the weekly pattern alone would give."""

    kind: Ints
    ordinary: Ints
    weekday: Ints
    day_of_year: Ints
    holiday: Bools
    year_end: Bools

    @property
    def closed_share(self) -> Floats:
        return np.select(
            [self.kind == DayKind.WORKING, self.kind == DayKind.REDUCED], [0.0, 0.5], 1.0
        )

    def ordinary_from(self, day: int) -> Self:
        before = np.arange(len(self.kind)) < day
        return replace(
            self,
            kind=np.where(before, self.kind, self.ordinary),
            holiday=self.holiday & before,
            year_end=self.year_end & before,
        )


@dataclass(frozen=True, eq=False)
class DayGrid:
    """A slot is `24 * day + hour`. A skipped hour's slot is empty; a repeated hour shares one.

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
        return on_the_clock(hours, self.timezone, "h") - 24 * (self.first_day - EPOCH).days

    def placed(self, hours: pd.DatetimeIndex, values: Floats) -> Floats:
        return _placed(values, self.slots(hours), len(self.load))

    def days_touched(self, periods: tuple[Period, ...]) -> Bools:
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
        return replace(
            self, weather={name: np.where(before, v, np.nan) for name, v in self.weather.items()}
        )


def build_day_grid(inputs: Inputs, readings: CleanReadings, until: pd.Timestamp) -> DayGrid:
    timezone = inputs.site.timezone
    clock = on_the_clock(readings.hours, timezone, "h")
    first = int(clock.min()) // 24
    # Two spare days let the last day forecast see the calendar and the weather after it.
    count = int(on_the_clock(pd.DatetimeIndex([until]), timezone, "h")[0]) // 24 + 3 - first
    first_day = EPOCH + timedelta(days=first)
    weather = {name: np.full((count, 24), np.nan) for name in WEATHER_COLUMNS}
    if inputs.weather is not None and len(inputs.weather):
        frame = inputs.weather.loc[readings.hours[0] : until + timedelta(days=4)]
        slots = on_the_clock(pd.DatetimeIndex(frame.index), timezone, "h") - 24 * first
        for name in WEATHER_COLUMNS:
            if name in frame:
                values = frame[name].to_numpy(float, na_value=np.nan)
                weather[name] = _bridged(_placed(values, slots, count))
    load = _placed(readings.values, clock - 24 * first, count)
    labels = _label(inputs.site.calendar, first_day, count)
    subs = tuple(
        CleanSubMeter(m, inputs.site, readings.hours[-1] + HOUR) for m in inputs.sub_meters
    )
    return DayGrid(
        inputs.site, first_day, load, weather, labels, inputs.excluded, inputs.anomalous, subs
    )


def _placed(values: Floats, slots: Ints, days: int) -> Floats:
    """Of a repeated hour the first counts, so that a later reading never changes a slot."""
    keep = np.isfinite(values) & (slots >= 0) & (slots < 24 * days)
    taken, first = np.unique(slots[keep], return_index=True)
    grid = np.full(24 * days, np.nan)
    grid[taken] = values[keep][first]
    return grid.reshape(days, 24)


def _bridged(weather: Floats) -> Floats:
    values = weather.flatten()
    known = np.flatnonzero(~np.isnan(values))
    if len(known) > 1:
        gaps = known[0] + np.flatnonzero(np.isnan(values[known[0] : known[-1]]))
        following = np.searchsorted(known, gaps)
        short = gaps[known[following] - known[following - 1] <= LONGEST_WEATHER_GAP + 1]
        values[short] = np.interp(short, known, values[known])
    return values.reshape(weather.shape)


def _weekly_kinds(weekly: tuple[DayCategory, ...]) -> Ints:
    kinds = np.array([DayKind[category.name] for category in weekly])
    closed = kinds == DayKind.CLOSED
    kinds[closed & np.roll(closed, -1) & ~np.roll(closed, 1)] = DayKind.WEEKEND_START
    return kinds


def _label(calendar: WorkingCalendar, first_day: date, count: int) -> DayLabels:
    dates = pd.date_range(first_day, periods=count, unit="s")
    weekday = dates.day_of_week.to_numpy()
    ordinary = _weekly_kinds(calendar.weekly)[weekday]
    kind, holiday = ordinary.copy(), np.zeros(count, bool)
    keeps_christmas = not calendar.country or calendar.holiday(date(2024, 12, 25)) is not None
    month_day = (100 * dates.month + dates.day).to_numpy()
    year_end = keeps_christmas & ((month_day >= 1224) | (month_day == 101))
    for day in calendar.special_days(first_day, dates[-1].date()):
        position, described = (day - first_day).days, calendar.describe(day)
        if described.source == "holiday":
            kind[position] = DayKind.CLOSED
            holiday[position] = ordinary[position] <= DayKind.REDUCED
        elif described.category is not calendar.weekly[day.weekday()]:
            kind[position] = DayKind[described.category.name]
    return DayLabels(kind, ordinary, weekday, dates.day_of_year.to_numpy(), holiday, year_end)
