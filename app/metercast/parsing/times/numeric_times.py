"""Dates and times of day that are plain numbers: epochs, serials, hours, HHMM, period numbers."""

from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_number, read_numbers
from metercast.parsing.text.timestamps import ABSENT, Timestamps, read_numeric_timestamps
from metercast.parsing.text.unit_table import find_measure
from metercast.parsing.times.time_fields import TimeField

# A column holds dates, times or numbers if more than this share of its cells do.
MIN_MATCHING_CELL_SHARE = 0.6
# A column under any header numbers periods if it goes up in ones this often, over so many steps.
_MIN_COUNTING_SHARE = 0.9
_MIN_COUNTING_STEPS = 21
_MIN_DISTINCT_PERIODS = 10

# The length of a day on which the clocks go forward, and of one on which they go back.
MIN_DAY_HOURS, MAX_DAY_HOURS = 23, 25
_PERIOD_LENGTHS = [minutes * MINUTE for minutes in (60, 30, 20, 15, 10, 5, 1)]
_PERIODS_PER_HOUR = (2, 4, 6, 12)

_NOT_A_TIME = words.USE | words.VALUE | words.POWER | words.MONEY | words.DURATION | words.ZONE
_NOT_AN_HOUR = words.YEAR | words.MONTH | words.MINUTES | words.DAY_OF_MONTH
_SETTLEMENT_PERIOD = words.Words("settlement* hh sp")


class _TimesOfDay(NamedTuple):
    """`seconds` has shape (n_rows,). `period_length` is as in `TimeField`."""

    seconds: Floats
    period_length: int = 0


def find_numeric_dates(table: Table, *, has_written_dates: bool) -> list[TimeField]:
    """In columns whose headers speak of time or, failing all else, in the first two."""
    candidates = _candidate_columns(table)
    named = [at for at in candidates if words.TIME(table.headers[at])]
    for positions in (named, [] if has_written_dates else candidates[:2]):
        dates = []
        for at in positions:
            sampled = read_numeric_timestamps(table.columns[at].sample)
            if sampled is None:
                continue
            # Beside a written date, only an epoch is sure to be no count of something else.
            is_epoch = sampled.offset[0] != ABSENT
            is_trusted = not has_written_dates or is_epoch or at == 0
            if is_trusted and (stamps := read_numeric_timestamps(table.columns[at])):
                dates.append(TimeField((at,), table.headers[at], stamps))
        if dates:
            return dates
    return []


def find_split_date(table: Table) -> list[TimeField]:
    """Year, month and day in three columns."""
    candidates = _candidate_columns(table)
    positions = [
        next((at for at in candidates if name.matches_whole(table.headers[at])), -1)
        for name in (words.YEAR, words.MONTH, words.DAY_OF_MONTH)
    ]
    if -1 in positions:
        return []
    year, month, day = (read_numbers(table.columns[at]).values for at in positions)
    year = np.where(year < 100, year + 2000, year)
    yyyymmdd = np.nan_to_num((year * 100 + month) * 100 + day).clip(0, 1e9).astype(np.int64)
    stamps = read_numeric_timestamps(_as_column(yyyymmdd))
    return [TimeField(tuple(positions), table.headers[positions[2]], stamps)] if stamps else []


def find_numeric_times(table: Table, taken: set[int]) -> list[TimeField]:
    """The time of day, if a column of numbers gives it, alone or with a second for the minutes."""
    numbers = {
        at: read_numbers(table.columns[at]).values
        for at in _candidate_columns(table)
        if at not in taken
    }
    numbers = {at: values for at, values in numbers.items() if (values >= 0).any()}
    likely = [
        at
        for at, values in numbers.items()
        if (words.TIME(table.headers[at]) or _counts_periods(values))
        and not _NOT_AN_HOUR.matches_whole(table.headers[at])
    ]
    if not likely:
        return []
    at = max(likely, key=lambda at: len(table.columns[at].used_codes))
    header, values = table.headers[at], numbers.pop(at)
    if np.nanmax(values) <= MAX_DAY_HOURS:
        for other, parts in numbers.items():
            if times := _hours_with_parts(values, parts, table.headers[other]):
                return [_as_field((at, other), header, times)]
    times = _times_of_day(values, header)
    return [_as_field((at,), header, times)] if times else []


def _candidate_columns(table: Table) -> list[int]:
    """The columns of numbers whose headers do not rule out a time."""

    def may_be_time(at: int, header: str) -> bool:
        if find_measure(header) and not words.TIME.matches_whole(header):
            return False
        return not _NOT_A_TIME(header) or words.DATE(header) or at == 0

    return [
        at
        for at, column in enumerate(table.columns)
        if column.share(is_number) > MIN_MATCHING_CELL_SHARE and may_be_time(at, table.headers[at])
    ]


def _counts_periods(values: Floats) -> bool:
    """Whether the values count from 0 or 1 up to a day's worth of periods."""
    steps = np.abs(np.diff(values))
    if len(steps) < _MIN_COUNTING_STEPS:
        return False
    counts_in_ones = ((steps == 0) | (steps == 1)).mean() > _MIN_COUNTING_SHARE
    if not counts_in_ones or np.nanmin(values) > 1:
        return False
    # An idle meter's zeros, with one reading among them, step by 0 too.
    seen = np.unique(values[~np.isnan(values)])
    if len(seen) < _MIN_DISTINCT_PERIODS or (seen % 1).any():
        return False
    return _period_length(float(np.nanmax(values))) > 0


def _period_length(n_periods: float) -> int:
    """The length at which so many periods make a day, or 0 if there is none."""
    for length in _PERIOD_LENGTHS:
        if MIN_DAY_HOURS * HOUR <= n_periods * length <= MAX_DAY_HOURS * HOUR:
            return length
    return 0


def _hours_with_parts(hours: Floats, parts: Floats, parts_header: str) -> _TimesOfDay | None:
    """If `parts` are the minutes of each hour, or number its quarters or the like."""
    first_hour = int(np.nanmin(hours) == 1 and np.nanmax(hours) >= MIN_DAY_HOURS)
    if words.MINUTES.matches_whole(parts_header) and np.nanmax(parts) > 0:
        # 24:00 may be a clock time, but 24:15 shows that the hours are numbered from 1.
        shift = first_hour if ((hours == 24) & (parts > 0)).any() else 0
        return _TimesOfDay((hours - shift) * HOUR + parts * MINUTE)
    if words.PERIOD(parts_header) and np.nanmax(parts) in _PERIODS_PER_HOUR:
        length = HOUR // int(np.nanmax(parts))
        return _TimesOfDay((hours - first_hour) * HOUR + (parts - 1) * length, length)
    return None


def _times_of_day(values: Floats, header: str) -> _TimesOfDay | None:
    seen = np.unique(values[~np.isnan(values)])
    if (seen % 1).any():
        return _TimesOfDay(_fractional_seconds(values, seen))
    is_clock_digits = seen[-1] >= 100 and (seen % 100 < 60).all()
    if is_clock_digits and seen[-1] > 2400:  # HHMMSS
        return _TimesOfDay(values // 10_000 * HOUR + values // 100 % 100 * MINUTE + values % 100)
    if is_clock_digits:  # HHMM
        return _TimesOfDay(values // 100 * HOUR + values % 100 * MINUTE)
    counts_in_ones = len(seen) > 1 and np.median(np.diff(seen)) == 1
    return _counted_times(values, seen[0], seen[-1], header) if counts_in_ones else None


def _fractional_seconds(values: Floats, seen: Floats) -> Floats:
    """From fractions of a day, decimal hours such as 13.75, or clock times such as 13.45."""
    if seen[-1] <= 1:
        return np.round(values * DAY / MINUTE) * MINUTE
    if set(np.round(seen % 1 * 100)) <= {0, 25, 50, 75}:
        return values * HOUR
    return values // 1 * HOUR + np.round(values % 1 * 100) * MINUTE


def _counted_times(
    values: Floats, lowest: float, highest: float, header: str
) -> _TimesOfDay | None:
    """From period numbers, or from the hours on the clock, 0 to 23."""
    starts_at_one = lowest > 0
    is_half_hourly = starts_at_one and MAX_DAY_HOURS < highest <= 2 * MAX_DAY_HOURS
    if is_half_hourly and _SETTLEMENT_PERIOD(header):
        length = HOUR // 2
    else:
        length = _period_length(highest + (lowest == 0))
    if length and (starts_at_one or length < HOUR or highest == 24):
        return _TimesOfDay((values - starts_at_one) * length, length)
    if length or (highest <= 24 and not words.PERIOD(header)):
        return _TimesOfDay(values * HOUR)
    return None


def _as_field(positions: tuple[int, ...], header: str, times: _TimesOfDay) -> TimeField:
    latest = MAX_DAY_HOURS * HOUR - times.period_length if times.period_length else DAY
    is_valid = (times.seconds >= 0) & (times.seconds <= latest)
    column = _as_column(np.where(is_valid, times.seconds, ABSENT).astype(np.int64))
    stamps = Timestamps.blank(column)
    # Text 0 of every column is the empty one.
    stamps.seconds[1:] = list(map(int, column.texts.strings[1:]))
    return TimeField(positions, header, stamps, times.period_length)


def _as_column(numbers: Ints) -> Column:
    seen, codes = np.unique(numbers, return_inverse=True)
    return Column.of([str(number) for number in seen]).take(codes)
