"""A row for each day, and a column for each of its intervals."""

from dataclasses import replace

import numpy as np

from metercast.parsing.tables.preamble import Preamble
from metercast.parsing.tables.shapes.slots import MIN_SLOTS, SlotKind, find_slots, label_slots
from metercast.parsing.tables.shapes.stacking import stack
from metercast.parsing.tables.table import MAJORITY, Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_number, read_numbers
from metercast.parsing.text.timestamps import has_date, has_time_only, read_timestamps
from metercast.parsing.text.unit_table import find_measure

_IDENTIFIES_ROW = words.METER | words.PLACE | words.IDENTIFIER | words.DATE
_SUMMARY = words.MAYBE_RUNNING_TOTAL | words.EXTREME | words.USE
_NEVER_THE_DATE = words.EXTREME | words.Words("total")
# The dates of daily rows may carry two times of day, as local midnight does when written in UTC.
_MAX_TIMES_OF_DAY = 2
# Columns without a header may extend a day by up to two hours: one slot in twelve.
_SLOTS_PER_UNNAMED_COLUMN = 12
# A column is the days' total if it is this close to their sum, on more than this share of days.
_TOTAL_TOLERANCE = 0.02
_MIN_MATCHING_SHARE = 0.9


def reshape(table: Table) -> list[Table]:
    if len(table.headers) <= MIN_SLOTS or _rows_have_times_of_day(table):
        return []
    found = find_slots(table.headers)
    if not found:
        return []
    # Values and their flags are stacked together, if they have the same slots.
    slots = list(next(iter(found.values())).values())
    positions = {name: list(own) for name, own in found.items() if list(own.values()) == slots}
    day = label_slots(slots)
    labels = day.labels
    if day.kind is not SlotKind.CLOCK_TIME and len(positions) == 1:
        (slot_columns,) = positions.values()
        slot_columns += _unnamed_extra_slots(table, slot_columns)
        labels = labels + [str(n + 1) for n in range(len(slots), len(slot_columns))]

    in_slots = {position for columns in positions.values() for position in columns}
    others = [i for i in range(len(table.headers)) if i not in in_slots]
    summaries = [i for i in others if _is_daily_summary(table, i)]
    kept = table.only([i for i in others if i not in summaries])
    values = {}
    for name, columns in positions.items():
        name_matters = name and (find_measure(name) or len(positions) > 1)
        values[name if name_matters else "Value"] = table.only(columns).columns
    stacked = stack(kept, day.kind.value, labels, values)
    if not table.preamble.measure:
        stacked = _take_unit_from_totals(stacked, table.only(summaries))
    return [_drop_empty_25th_hours(stacked, len(labels))]


def _rows_have_times_of_day(table: Table) -> bool:
    """If they do, numbered columns are meters, and not the slots of a day."""
    for header, column in zip(table.headers, table.columns, strict=True):
        if column.share(has_date) > MAJORITY and not words.BOOKKEEPING_TIME(header):
            stamps = read_timestamps(column.sample, "UTC")
            if len(np.unique(stamps.seconds[stamps.column.used_codes])) > _MAX_TIMES_OF_DAY:
                return True
    return False


def _unnamed_extra_slots(table: Table, slot_columns: list[int]) -> list[int]:
    """The extra hour of the day on which daylight saving ends may run past the header's end."""
    trailing = list(range(max(slot_columns) + 1, len(table.headers)))
    are_few = len(trailing) <= len(slot_columns) / _SLOTS_PER_UNNAMED_COLUMN
    return trailing if are_few and not any(table.headers[i] for i in trailing) else []


def _is_daily_summary(table: Table, position: int) -> bool:
    """Whether a column is a day's total, peak or the like, which must not be read as a series."""
    header, column = table.headers[position], table.columns[position]
    if column.share(is_number) <= MAJORITY and column.share(has_time_only) <= MAJORITY:
        return False
    has_unit = find_measure(header) is not None
    named_as_summary = has_unit or _SUMMARY(header)
    # A date may be written as a number.
    may_be_date = (position == 0 and not named_as_summary) or (words.DATE(header) and not has_unit)
    if may_be_date and not _NEVER_THE_DATE(header):
        return False
    return named_as_summary or not _IDENTIFIES_ROW(header)


def _take_unit_from_totals(stacked: Table, summaries: Table) -> Table:
    """A column "Total kWh" gives the values' unit, by way of the preamble, if it is their sum."""
    totals = [
        (header,)
        for header, column in zip(summaries.headers, summaries.columns, strict=True)
        if _is_daily_sum(column, stacked.columns[-1])
    ]
    return replace(stacked, preamble=Preamble((*stacked.preamble.rows, *totals)))


def _is_daily_sum(total: Column, values: Column) -> bool:
    sums = np.nansum(read_numbers(values).values.reshape(len(total), -1), axis=1)
    matches = np.isclose(sums, read_numbers(total).values, rtol=_TOTAL_TOLERANCE)
    return bool(matches.mean() > _MIN_MATCHING_SHARE)


def _drop_empty_25th_hours(stacked: Table, n_slots: int) -> Table:
    """Columns for a 25th hour are empty on all days but the one on which daylight saving ends."""
    if n_slots % 25:
        return stacked
    is_25th_hour = np.arange(len(stacked)) % n_slots >= n_slots * 24 / 25
    return stacked.take(~is_25th_hour | stacked.columns[-1].filled)
