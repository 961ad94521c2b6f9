"""The clock that a table names, in a header, in a column or above itself."""

import re

from metercast.numerics.types import Ints
from metercast.parsing.context import Context
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import is_number
from metercast.parsing.text.time_zones import Clock, stated_clock
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.time_columns import Moment


def find_stated_clock(
    table: Table, moment: Moment, offset: Ints, taken: set[int], when: int, context: Context
) -> Clock | None:
    """A column of zones or offsets fills in `offset`."""
    zone = context.site.timezone
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if not words.ZONE(header) or at in taken or not 0 < len(column.used) <= 4:
            continue
        if not words.TIME_ZONE(header) and column.share(is_number):
            continue
        clocks = [stated_clock(_signed(label, header), zone, when) for label in column.labels()]
        if all(clocks):
            taken.add(at)
            if len(clocks) == 1 and clocks[0] and clocks[0].zone:
                return clocks[0]
            for code, clock in zip(column.used, clocks, strict=True):
                if clock and not clock.zone:
                    offset[(column.codes == code) & (offset == ABSENT)] = clock.offset
    for remark in (moment.time.header, moment.date.header, *table.preamble.about_the_clock()):
        if clock := stated_clock(remark, zone, when):
            return clock
    return None


def _signed(label: str, header: str) -> str:
    is_offset = words.TIME_ZONE(header) and re.fullmatch(r"\d\d?(:\d\d)?", label)
    return f"+{label}" if is_offset else label
