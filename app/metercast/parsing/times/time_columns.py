"""Find the columns that say when: a timestamp, a date and a time, or numbered periods."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.packed_strings import PatternGroup
from metercast.parsing.text.timestamps import ABSENT, has_date, has_time_only, read_timestamps
from metercast.parsing.times.missing_dates import (
    why_no_dates,
    why_no_times_of_day,
    why_year_is_missing,
)
from metercast.parsing.times.numeric_times import (
    MIN_MATCHING_CELL_SHARE,
    find_numeric_dates,
    find_numeric_times,
    find_split_date,
)
from metercast.parsing.times.time_fields import TimeField, TimeSource, boundary_in_header

_NOT_A_TIME_OF_DAY = words.DURATION | words.ZONE
# A date column that is emptier than this gives each date only on the day's first row.
_MIN_FILLED_DATE_SHARE = 0.5
# So many of a column's distinct texts are looked at to see whether it holds a single day.
_MAX_SAMPLED_DATES = 2000


def find_dates(table: Table, zone: str) -> list[TimeField]:
    written = _written_fields(table, has_date, zone)
    numeric = find_numeric_dates(table, has_written_dates=bool(written))
    are_guessed = numeric and not written and not any(words.TIME(d.header) for d in numeric)
    if are_guessed and why_year_is_missing(table):
        # Beside dates without a year, readings of about 45,000 are no spreadsheet's dates.
        return []
    return written + numeric or find_split_date(table)


def find_time_sources(table: Table, zone: str) -> tuple[list[TimeSource], set[int]]:
    """Every way in which the table tells the time, and the positions of all its time columns."""
    dates, times = find_dates(table, zone), _written_fields(table, has_time_only, zone)
    if not dates:
        raise UnreadableFileError(why_no_dates(table))
    times = [time for time in times if not _NOT_A_TIME_OF_DAY(time.header)]
    timestamps = [TimeSource(date, date) for date in dates if date.time_of_day_varies]
    if not times and all(words.BOOKKEEPING_TIME(source.date.header) for source in timestamps):
        times = find_numeric_times(table, taken=column_positions(dates))
    sources = timestamps + [TimeSource(_date_for(time, dates), time) for time in times]
    if not sources and len(dates[0].stamps.column.used_codes) == 1:
        # The time of day cannot vary in a file of a single timestamp.
        sources = [TimeSource(d, d) for d in dates if (d.stamps.seconds != ABSENT).any()]
    if not sources:
        raise UnreadableFileError(why_no_times_of_day(dates[0].stamps.column))
    return sources, column_positions(dates + times)


def column_positions(fields: list[TimeField]) -> set[int]:
    return {at for field in fields for at in field.positions}


def _written_fields(
    table: Table, matches: Callable[[PatternGroup], bool], zone: str
) -> list[TimeField]:
    return [
        TimeField((at,), table.headers[at], read_timestamps(column, zone))
        for at, column in enumerate(table.columns)
        if column.share(matches) > MIN_MATCHING_CELL_SHARE
    ]


def _date_for(time: TimeField, dates: list[TimeField]) -> TimeField:
    """The date column that goes with a column of times of day."""

    def drawbacks(date: TimeField) -> tuple[bool, bool, bool, int]:
        is_bookkeeping = words.BOOKKEEPING_TIME(date.header)
        sampled = date.stamps.date_fields[:, date.stamps.column.used_codes[:_MAX_SAMPLED_DATES]]
        is_single_day = np.unique(sampled, axis=1).shape[1] == 1
        time_boundary = boundary_in_header(time.header) or "start"
        is_other_boundary = boundary_in_header(date.header) not in (None, time_boundary)
        distance_from_left_of_time = abs(time.positions[0] - 1 - date.positions[0])
        return is_bookkeeping, is_single_day, is_other_boundary, distance_from_left_of_time

    date = min(dates, key=drawbacks) if len(dates) > 1 else dates[0]
    column = date.stamps.column
    if column.filled.mean() < _MIN_FILLED_DATE_SHARE:
        return replace(date, stamps=replace(date.stamps, column=column.filled_down()))
    return date
