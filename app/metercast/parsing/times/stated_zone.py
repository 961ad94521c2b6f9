"""The time zone or UTC offset that a table states, in a column, in a header or above itself."""

import re

from metercast.numerics.types import Ints
from metercast.parsing.context import ReadContext
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_number
from metercast.parsing.text.time_zones import Clock, parse_clock
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.time_fields import TimeSource

# A column with more distinct texts than this is not one of time zones.
_MAX_DISTINCT_ZONES = 4


def find_stated_clock(
    table: Table,
    source: TimeSource,
    utc_offset: Ints,
    taken: set[int],
    when: int,
    context: ReadContext,
) -> Clock | None:
    """The clock that is stated for the whole table, whose times lie around `when`.

    A column of zones is added to `taken`. Its fixed offsets fill in the ABSENT entries of
    `utc_offset`, shape (n_rows,).
    """
    zone = context.site.timezone
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if at in taken or not _may_hold_zones(header, column):
            continue
        clocks = [parse_clock(_with_sign(label, header), zone, when) for label in column.labels()]
        if not all(clocks):
            continue
        taken.add(at)
        if len(clocks) == 1 and clocks[0] and clocks[0].zone:
            return clocks[0]
        for code, clock in zip(column.used_codes, clocks, strict=True):
            if clock and not clock.zone:
                utc_offset[(column.codes == code) & (utc_offset == ABSENT)] = clock.offset
    for remark in (source.time.header, source.date.header, *table.preamble.clock_remarks()):
        if clock := parse_clock(remark, zone, when):
            return clock
    return None


def _may_hold_zones(header: str, column: Column) -> bool:
    """Numbers count only under a header such as "Time zone", and not under a bare "Zone"."""
    if not words.ZONE(header) or not 0 < len(column.used_codes) <= _MAX_DISTINCT_ZONES:
        return False
    return words.TIME_ZONE(header) or not column.share(is_number)


def _with_sign(label: str, header: str) -> str:
    is_unsigned_offset = words.TIME_ZONE(header) and re.fullmatch(r"\d\d?(:\d\d)?", label)
    return f"+{label}" if is_unsigned_offset else label
