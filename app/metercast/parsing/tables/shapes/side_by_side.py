"""Trend logs and portals put several blocks next to each other, each with times of its own.

A block has one or more time columns, such as a date and a time or a start and an end, and its
numbers. Blocks may differ in width, in step and in length.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from math import prod
from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR
from metercast.parsing.tables.table import MAJORITY, Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_number, read_numbers
from metercast.parsing.text.timestamps import (
    ABSENT,
    has_date,
    has_time_only,
    read_numeric_timestamps,
    read_timestamps,
)

# More than this share of a time column's filled cells have a date or a time of day.
_MIN_TIME_SHARE = 0.6
# A block's own times can differ from row to row in at least this share of its rows.
_MIN_DISTINCT_TIME_SHARE = 0.5

# Time columns that differ in one of these, such as "Start" and "End", belong to one series.
_BOUNDARIES = (words.START, words.END)
_ROLES = (*_BOUNDARIES, words.BOOKKEEPING_TIME)
# So do these, unless the table is plainly a trend log.
_FURTHER_ROLES = (words.EXTREME, words.LOCAL_TIME, words.Words("*utc* gmt"))


class _WrittenTimes(NamedTuple):
    """A block's times, as far as they can be compared before the order of its dates is known."""

    # Each date's three numbers by size, and without the century. Shape (3, n_rows).
    date_numbers: Ints
    seconds: Ints
    has_offsets: bool


def reshape(table: Table) -> list[Table]:
    time_columns = _find_time_columns(table)
    if len(time_columns) < 2:
        return []
    ranges = _block_ranges(table, [times[0] for times in time_columns])
    table = _without_titles_on_times(table, time_columns)
    # A meter without readings may have a block all the same.
    kept = [number for number, block in enumerate(ranges) if _any_numbers(table, block)]
    headers = {table.headers[times[0]] for times in time_columns}
    if len(kept) < (1 if len(headers) == 1 and all(headers) else 2):
        return []
    time_columns, blocks = [time_columns[n] for n in kept], [ranges[n] for n in kept]
    if len(kept) > 1 and not _have_own_times(table, time_columns, blocks):
        return []
    # Columns before the first block belong to every block. A block may have fewer rows.
    shared = range(ranges[0].start)
    return [
        table.only([*shared, *block]).take(_any_filled([table.columns[at] for at in times]))
        for times, block in zip(time_columns, blocks, strict=True)
    ]


def rows_of_other_blocks(columns: Sequence[Column], time_column: int) -> Bools:
    """The rows that are empty in `time_column`, and dated in another block. Shape (n_rows,)."""
    is_dated = np.zeros(len(columns[time_column]), dtype=bool)
    time_columns = _time_columns_by_block(columns, _holds_dates)
    if len(time_columns) > 1:
        for times in time_columns:
            is_dated |= columns[times[0]].where_pattern(has_date)
    return is_dated & ~columns[time_column].filled


def _find_time_columns(table: Table) -> list[list[int]]:
    by_block = [
        part
        for times in _time_columns_by_block(table.columns, _holds_dates)
        for part in _split_at_empty_values(table, times)
    ]
    if not by_block:
        return [[at] for at in _repeated_numeric_times(table)]
    if len(by_block) > 1:
        return by_block
    # One date may stand before blocks that each have their own times of day.
    by_clock_time = _time_columns_by_block(table.columns, _holds_clock_times)
    return [times for times in by_clock_time if times[0] > by_block[0][0]]


def _split_at_empty_values(table: Table, times: list[int]) -> list[list[int]]:
    """Where no numbers end a block, the next shows itself by a date in the same role."""
    parts = [times[:1]]
    for before, at in pairwise(times):
        headers = [table.headers[parts[-1][0]], table.headers[at]]
        is_like_first = _holds_dates(table.columns[at]) and not _differ_in_role(
            headers, _BOUNDARIES
        )
        if at > before + 1 and is_like_first:
            parts.append([])
        parts[-1].append(at)
    return parts


def _time_columns_by_block(
    columns: Sequence[Column], starts_block: Callable[[Column], bool]
) -> list[list[int]]:
    """A block's time columns run from one that can start a block up to the next numbers."""
    by_block: list[list[int]] = []
    awaits_numbers = False
    for at, column in enumerate(columns):
        if not awaits_numbers:
            if awaits_numbers := starts_block(column):
                by_block.append([at])
        elif _holds_dates(column) or _holds_clock_times(column):
            by_block[-1].append(at)
        else:
            awaits_numbers = not _holds_numbers(column)
    return by_block


def _repeated_numeric_times(table: Table) -> list[int]:
    """The columns of epochs or serials, if all have one header but for a number, as "ts2" has."""
    positions = [
        at
        for at, header in enumerate(table.headers)
        if words.TIME(header) and read_numeric_timestamps(table.columns[at].sample)
    ]
    names = {re.sub(r"[\W\d_]", "", table.headers[at]) for at in positions}
    return positions if len(names) == 1 else []


def _block_ranges(table: Table, first_times: list[int]) -> list[range]:
    """A block starts at its time, or earlier if each has its meter or its value before that."""
    lead, width = first_times[0], len(table.columns)
    names = table.headers[:lead]
    lead_repeats = all(table.headers[at - lead : at] == names for at in first_times)
    values_lead = len(set(np.diff(first_times))) == 1 and not _any_numbers(
        table, range(first_times[-1], width)
    )
    is_own_lead = any(names) and (lead_repeats or values_lead)
    starts = [at - lead * is_own_lead for at in first_times]
    return [range(start, end) for start, end in pairwise([*starts, width])]


def _without_titles_on_times(table: Table, time_columns: list[list[int]]) -> Table:
    """A title over a whole block, such as "Export", names its numbers and not its times."""
    headers = list(table.headers)
    for times in time_columns:
        following = headers[times[-1] + 1] if times[-1] + 1 < len(headers) else ""
        for at in times:
            rest = _without_common_start(headers[at], following)
            if words.TIME(rest) or words.START(rest) or words.END(rest):
                headers[at] = rest
    return replace(table, headers=headers)


def _without_common_start(header: str, other: str) -> str:
    pairs = zip(header.split(), other.split(), strict=False)
    n_common = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    return " ".join(header.split()[n_common:])


def _have_own_times(table: Table, time_columns: list[list[int]], blocks: list[range]) -> bool:
    """Otherwise the further time columns say more about the same rows."""
    headers = [table.headers[times[0]] for times in time_columns]
    if _differ_in_role(headers, _ROLES):
        return False
    if _is_trend_log(table, blocks):
        return True
    columns = [[table.columns[at] for at in times] for times in time_columns]
    if _differ_in_role(headers, _FURTHER_ROLES):
        return False
    if all(_are_same_times(columns[0], other) for other in columns[1:]):
        return False
    shared_dates = list(filter(_holds_dates, table.columns[: blocks[0].start]))
    return len(set(headers)) == 1 or all(_tell_rows_apart(shared_dates + own) for own in columns)


def _is_trend_log(table: Table, blocks: list[range]) -> bool:
    """Blocks of one width, which each start with their only date."""
    dates = [at for at, column in enumerate(table.columns) if _holds_dates(column)]
    return dates == [block.start for block in blocks] and len(set(map(len, blocks))) == 1


def _differ_in_role(headers: list[str], roles: Sequence[words.Words]) -> bool:
    return len({tuple(role(header) for role in roles) for header in headers}) > 1


def _are_same_times(times: list[Column], others: list[Column]) -> bool:
    """Whether both give each row the same time, though perhaps in another format."""
    if not np.array_equal(_any_filled(times), _any_filled(others)):
        return False
    if not any(map(_holds_dates, times)) and not any(map(_holds_clock_times, times)):
        numbers, other_numbers = (read_numbers(own[0]).values for own in (times, others))
        return np.array_equal(numbers, other_numbers, equal_nan=True)
    one, other = _written_times(times), _written_times(others)
    if one.has_offsets != other.has_offsets:
        # Local time beside UTC takes the same steps, but for whole hours at a clock change.
        return not (np.diff(one.seconds - other.seconds) % HOUR).any()
    return np.array_equal(one.seconds, other.seconds) and np.array_equal(
        one.date_numbers, other.date_numbers
    )


def _written_times(times: list[Column]) -> _WrittenTimes:
    """From the first of the columns that has a date, and the first that has a time of day."""
    parsed = [read_timestamps(column, "UTC") for column in times]
    date = next((each for each in parsed if each.date_fields.any()), parsed[0])
    time = next((each for each in parsed if (each.seconds != ABSENT).any()), parsed[0])
    return _WrittenTimes(
        np.sort(date.date_fields % 100, axis=0)[:, date.column.codes],
        time.by_row(time.seconds),
        bool((time.offset != ABSENT).any()),
    )


def _tell_rows_apart(times: list[Column]) -> bool:
    max_distinct = prod(len(column.used_codes) for column in times)
    return bool(max_distinct >= _MIN_DISTINCT_TIME_SHARE * np.count_nonzero(times[-1].codes))


def _any_filled(columns: list[Column]) -> Bools:
    return np.asarray(np.logical_or.reduce([column.filled for column in columns]))


def _any_numbers(table: Table, positions: range) -> bool:
    return any(_holds_numbers(table.columns[at]) for at in positions)


def _holds_dates(column: Column) -> bool:
    return column.share(has_date) > _MIN_TIME_SHARE


def _holds_clock_times(column: Column) -> bool:
    return column.share(has_time_only) > _MIN_TIME_SHARE


def _holds_numbers(column: Column) -> bool:
    return column.share(is_number) > MAJORITY
