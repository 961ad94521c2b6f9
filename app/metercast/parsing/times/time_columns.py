"""Choose the columns that say when: a timestamp, a date and a time, or numbered periods."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.tables.find_tables import NO_TABLE
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_number, read_numbers
from metercast.parsing.text.packed_strings import Shape
from metercast.parsing.text.timestamps import (
    ABSENT,
    Stamps,
    has_date,
    has_time_only,
    read_numeric_stamps,
    read_stamps,
)
from metercast.parsing.text.unit_table import measure_within

_STEPS = [minutes * MINUTE for minutes in (60, 30, 20, 15, 10, 5, 1)]
_NOT_A_TIME = words.USE | words.VALUE | words.POWER | words.MONEY | words.DURATION | words.ZONE


@dataclass(frozen=True, eq=False)
class Part:
    """A column with dates, times of day or both. Numbered periods have a `step`."""

    positions: tuple[int, ...]
    header: str
    stamps: Stamps
    step: int = 0

    @property
    def times_of_day(self) -> int:
        return len(pd.unique(self.stamps.seconds[self.stamps.column.used]))

    @property
    def tells_the_time(self) -> bool:
        seconds = self.stamps.by_row(self.stamps.seconds)
        return bool(((seconds != seconds[0]) & self.stamps.column.filled).any())


@dataclass(frozen=True, eq=False)
class Moment:
    date: Part
    time: Part

    @property
    def name(self) -> str:
        headers = dict.fromkeys(part.header for part in (self.date, self.time) if part.header)
        return " and ".join(map(quoted, headers)) or f"column {self.date.positions[0] + 1}"

    @property
    def side(self) -> str | None:
        return side_named(self.time.header) or side_named(self.date.header)

    @property
    def variety(self) -> int:
        days = len(self.date.stamps.column.used)
        rows = len(self.date.stamps.column)
        return days if self.time is self.date else min(days * self.time.times_of_day, rows)


def side_named(header: str) -> str | None:
    start, end = words.START(header), words.END(header)
    return None if start == end else "start" if start else "end"


def find_dates(table: Table, zone: str) -> list[Part]:
    dates = _parts(table, has_date, zone)
    return dates + (_numeric_dates(table, bool(dates)) or ([] if dates else _split_date(table)))


def find_moments(table: Table, zone: str) -> tuple[list[Moment], set[int]]:
    """Every way in which the table tells the time, and all the columns that hold times."""
    dates, times = find_dates(table, zone), _parts(table, has_time_only, zone)
    if not dates:
        raise UnreadableFileError(NO_TABLE)
    times = [time for time in times if not (words.DURATION | words.ZONE)(time.header)]
    stamped = [Moment(date, date) for date in dates if date.tells_the_time]
    if not times and all(words.BOOKKEEPING_TIME(moment.date.header) for moment in stamped):
        times = _numeric_times(table, {at for date in dates for at in date.positions})
    moments = stamped + [Moment(_date_for(time, dates), time) for time in times]
    if not moments and len(dates[0].stamps.column.used) == 1:
        moments = [Moment(d, d) for d in dates if (d.stamps.seconds != ABSENT).any()]
    if not moments:
        raise UnreadableFileError(
            "The file has dates but no times of day, so it holds daily or monthly totals. "
            + ASK_THE_UTILITY
        )
    return moments, {at for part in dates + times for at in part.positions}


def _parts(table: Table, test: Callable[[Shape], bool], zone: str) -> list[Part]:
    return [
        Part((at,), table.headers[at], read_stamps(column, zone))
        for at, column in enumerate(table.columns)
        if column.share(test) > 0.6
    ]


def _date_for(time: Part, dates: list[Part]) -> Part:
    def unfitness(date: Part) -> tuple[bool, bool, bool, int]:
        side = side_named(date.header)
        days = np.unique(date.stamps.fields[:, date.stamps.column.used[:2000]], axis=1).shape[1]
        return (
            words.BOOKKEEPING_TIME(date.header),
            days == 1,
            side is not None and side != (side_named(time.header) or "start"),
            abs(time.positions[0] - 1 - date.positions[0]),
        )

    date = min(dates, key=unfitness) if len(dates) > 1 else dates[0]
    column = date.stamps.column
    if column.filled.mean() < 0.5:
        return replace(date, stamps=replace(date.stamps, column=column.filled_down()))
    return date


def _figures(table: Table) -> list[int]:
    return [
        at
        for at, column in enumerate(table.columns)
        if column.share(is_number) > 0.6
        and not (measure_within(table.headers[at]) and not words.TIME.make_up(table.headers[at]))
        and (not _NOT_A_TIME(table.headers[at]) or words.DATE(table.headers[at]) or at == 0)
    ]


def _numeric_dates(table: Table, has_dates: bool) -> list[Part]:
    figures = _figures(table)
    named = [at for at in figures if words.TIME(table.headers[at])]
    for candidates in (named, [] if has_dates else figures[:2]):
        dates = []
        for at in candidates:
            sampled = read_numeric_stamps(table.columns[at].sample)
            # Beside a written date, only an epoch is sure to be no count of something else.
            wanted = sampled and (not has_dates or sampled.offset[0] != ABSENT or at == 0)
            if wanted and (stamps := read_numeric_stamps(table.columns[at])):
                dates.append(Part((at,), table.headers[at], stamps))
        if dates:
            return dates
    return []


def _split_date(table: Table) -> list[Part]:
    """Year, month and day in three columns."""
    positions = [
        next((at for at in _figures(table) if name.make_up(table.headers[at])), -1)
        for name in (words.YEAR, words.MONTH, words.DAY_OF_MONTH)
    ]
    if -1 in positions:
        return []
    year, month, day = (read_numbers(table.columns[at]).values for at in positions)
    packed = np.nan_to_num((np.where(year < 100, year + 2000, year) * 100 + month) * 100 + day)
    stamps = read_numeric_stamps(_column_of(packed.clip(0, 1e9).astype(np.int64)))
    return [Part(tuple(positions), table.headers[positions[2]], stamps)] if stamps else []


def _column_of(numbers: Ints) -> Column:
    found, codes = np.unique(numbers, return_inverse=True)
    return Column.of([str(number) for number in found]).take(codes)


def _numeric_times(table: Table, taken: set[int]) -> list[Part]:
    numbers = {
        at: read_numbers(table.columns[at]).values for at in _figures(table) if at not in taken
    }
    numbers = {at: values for at, values in numbers.items() if (values >= 0).any()}
    calendar = words.YEAR | words.MONTH | words.MINUTES | words.DAY_OF_MONTH
    named = [at for at in numbers if words.TIME(table.headers[at]) or _counts_a_day(numbers[at])]
    named = [at for at in named if not calendar.make_up(table.headers[at])]
    if not named:
        return []
    at = max(named, key=lambda at: len(table.columns[at].used))
    header, values = table.headers[at], numbers[at]
    for other, within in numbers.items():
        if other != at and np.nanmax(values) <= 25:
            first = np.nanmin(values) == 1 and np.nanmax(values) >= 23
            if words.MINUTES.make_up(table.headers[other]) and np.nanmax(within) > 0:
                late = first and ((values == 24) & (within > 0)).any()
                return [_part((at, other), header, (values - late) * HOUR + within * MINUTE)]
            if words.PERIOD(table.headers[other]) and np.nanmax(within) in (2, 4, 6, 12):
                step = HOUR // int(np.nanmax(within))
                return [
                    _part((at, other), header, (values - first) * HOUR + (within - 1) * step, step)
                ]
    seconds, step = _seconds_of_day(values, header)
    return [] if seconds is None else [_part((at,), header, seconds, step)]


def _counts_a_day(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    in_turn = len(steps) > 20 and ((steps == 0) | (steps == 1)).mean() > 0.9
    return bool(in_turn and np.nanmin(values) <= 1 and _period_step(float(np.nanmax(values))))


def _period_step(highest: float) -> int:
    """The step at which so many periods make a day of 23 to 25 hours."""
    return next((step for step in _STEPS if 23 * HOUR <= highest * step <= 25 * HOUR), 0)


def _seconds_of_day(values: Floats, header: str) -> tuple[Floats | None, int]:
    """Each row's time of day and, if the values number periods, their length."""
    present = np.unique(values[~np.isnan(values)])
    lowest, highest = present[0], present[-1]
    if (present % 1).any():
        if highest <= 1:
            return np.round(values * DAY / MINUTE) * MINUTE, 0
        hundredths = np.round(values % 1 * 100)
        if set(np.round(present % 1 * 100)) <= {0, 25, 50, 75}:
            return values * HOUR, 0
        return values // 1 * HOUR + hundredths * MINUTE, 0
    counts_up = len(present) > 1 and np.median(np.diff(present)) == 1
    if highest >= 100 and (present % 100 < 60).all():
        if highest > 2400:
            return values // 10_000 * HOUR + values // 100 % 100 * MINUTE + values % 100, 0
        return values // 100 * HOUR + values % 100 * MINUTE, 0
    if not counts_up:
        return None, 0
    is_half_hours = words.Words("settlement* hh sp")(header) and lowest > 0 and 25 < highest <= 50
    step = HOUR // 2 if is_half_hours else _period_step(highest + (lowest == 0))
    if step and (lowest > 0 or step < HOUR or highest == 24):
        return (values - (lowest > 0)) * step, step
    return (values * HOUR, 0) if (highest <= 24 and not words.PERIOD(header)) or step else (None, 0)


def _part(positions: tuple[int, ...], header: str, seconds: Floats, step: int = 0) -> Part:
    usable = (seconds >= 0) & (seconds <= (25 * HOUR - step if step else DAY))
    column = _column_of(np.where(usable, seconds, ABSENT).astype(np.int64))
    stamps = Stamps.blank(column)
    stamps.seconds[1:] = list(map(int, column.texts.strings[1:]))
    return Part(positions, header, stamps, step)
