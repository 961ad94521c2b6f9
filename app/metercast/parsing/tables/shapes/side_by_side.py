"""Trend logs put several points next to each other, each with a time column of its own."""

import numpy as np

from metercast.parsing.tables.table import MAJORITY, Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import is_number
from metercast.parsing.text.timestamps import has_date

# More than this share of a time column's filled cells have a date.
_MIN_DATE_SHARE = 0.6


def reshape(table: Table) -> list[Table]:
    starts = [i for i, c in enumerate(table.columns) if c.share(has_date) > _MIN_DATE_SHARE]
    widths = set(np.diff([*starts, len(table.columns)]).tolist())
    if len(starts) < 2 or len(widths) > 1 or _differ_in_role([table.headers[i] for i in starts]):
        return []
    (width,) = widths
    blocks = [range(start, start + width) for start in starts]
    if not all(_has_numbers(table, block) for block in blocks):
        return []
    # Columns before the first time column belong to every point. A point may have fewer rows.
    shared = range(starts[0])
    parts = [table.only([*shared, *block]) for block in blocks]
    return [part.take(part.columns[len(shared)].filled) for part in parts]


def _differ_in_role(headers: list[str]) -> bool:
    """Time columns such as "Start" and "End" belong to one series."""
    roles = {(words.START(h), words.END(h), words.BOOKKEEPING_TIME(h)) for h in headers}
    return len(roles) > 1


def _has_numbers(table: Table, block: range) -> bool:
    return any(table.columns[i].share(is_number) > MAJORITY for i in block)
