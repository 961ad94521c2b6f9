"""Sort the columns that hold no times into numbers, units, statuses and labels."""

from dataclasses import dataclass, field

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.parsing.context import quoted_list
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import holds_numbers, read_numbers
from metercast.parsing.text.unit_table import QUANTITY_WORDS, find_measure, parse_measure

# With more distinct texts than these, a column holds neither status codes nor units.
_MAX_DISTINCT_STATUS_CODES = 11
_MAX_DISTINCT_UNITS = 30
# Values fluctuate if, in so many first rows, more than this share rise and as many fall.
_N_ROWS_TO_FLUCTUATE = 200
_MIN_FLUCTUATING_SHARE = 0.2
# A meter's number comes back on at least so many rows, on average.
_MIN_ROWS_PER_IDENTIFIER = 20
# Numbers from this size on pass for identifiers even if the header does not call them so.
_MIN_LONG_IDENTIFIER = 1e7
# A column numbers the rows if more than this share of its steps are 1.
_MIN_ROW_COUNTER_SHARE = 0.9

_NAMES_A_METER = words.METER | words.PLACE | words.IDENTIFIER | words.Words("de of du type")
_REVISION = words.PROVISIONAL | words.FINAL
_STATUS_WORDS = (
    _REVISION | words.STATUS | words.VALUE | words.NO_READING | words.Words("data measured actual")
)
_TIME_WORDS = words.TIME | words.MONTH | words.MINUTES | words.Words("of week weekday")
_DATE_PARTS = (
    words.YEAR | words.MONTH | words.DAY_OF_MONTH | words.Words("of week weekday hour period")
)


@dataclass(frozen=True)
class ColumnRoles:
    """The positions of the columns in each role."""

    numbers: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    statuses: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)


def classify_columns(table: Table, taken: set[int], *, any_name: bool = False) -> ColumnRoles:
    """With `any_name`, numbers under "Overtime" or "Estimated guests" are amounts too."""
    roles = ColumnRoles()
    calendar_words = _DATE_PARTS if any_name else _TIME_WORDS
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if at in taken or not column.filled.any():
            continue
        is_status = words.STATUS(header) and not find_measure(header)
        if holds_numbers(column.sample) and not _holds_identifiers(header, column):
            says_status = words.STATUS.matches_whole(header) if any_name else is_status
            holds_status_codes = (
                says_status and len(column.used_codes) <= _MAX_DISTINCT_STATUS_CODES
            )
            is_calendar = calendar_words.matches_whole(header) and (
                any_name or not _only_sounds_like_time(table, at)
            )
            if not is_calendar and not holds_status_codes:
                roles.numbers.append(at)
        elif _holds_units(header, column):
            roles.units.append(at)
        elif is_status:
            roles.statuses.append(at)
        else:
            roles.labels.append(at)
    if not roles.numbers:
        others = [table.name_of(at) for at in range(len(table.headers)) if at not in taken]
        seen = f" None is in {quoted_list(others)}." if others else ""
        raise UnreadableFileError(
            f"The file has times, but no column of numbers.{seen} Export it with the readings."
        )
    return roles


def is_row_counter(table: Table, at: int) -> bool:
    header = table.headers[at]
    if header.strip("# ") and not words.IDENTIFIER.matches_whole(header):
        return False
    steps = np.diff(read_numbers(table.columns[at]).values)
    # Beside the time, a table's only other column holds its values.
    if len(table.columns) <= 2 or not len(steps):
        return False
    return bool((np.abs(steps) == 1).mean() > _MIN_ROW_COUNTER_SHARE)


def holds_revisions(column: Column) -> bool:
    """Whether its labels say that readings are provisional or final, whatever its header says."""
    if len(column.used_codes) > _MAX_DISTINCT_STATUS_CODES:
        return False
    labels = column.labels()
    return any(map(_REVISION, labels)) and all(map(_STATUS_WORDS.matches_whole, labels))


def describing_column(positions: list[int], at: int) -> int | None:
    """Which of these describes the column at `at`: the next to its right, or else to its left."""
    return min(positions, key=lambda other: (other < at, abs(other - at)), default=None)


def _only_sounds_like_time(table: Table, at: int) -> bool:
    """Beside "Night", "Day" is a tariff. A "Den" that goes up and down is no Czech day."""
    header = table.headers[at]
    if words.TARIFF(header) and sum(map(words.TARIFF, table.headers)) > 1:
        return True
    if not (words.DATE | words.MONTH).matches_whole(header):
        return False
    first = table.columns[at].take(slice(_N_ROWS_TO_FLUCTUATE)).compacted()
    steps = np.diff(read_numbers(first).values)
    return bool(min((steps > 0).sum(), (steps < 0).sum()) > _MIN_FLUCTUATING_SHARE * len(steps))


def _holds_identifiers(header: str, column: Column) -> bool:
    if find_measure(header):
        return False
    numbers = read_numbers(column.sample).values
    are_long = bool((numbers >= _MIN_LONG_IDENTIFIER).all()) and not QUANTITY_WORDS(header)
    is_named = _NAMES_A_METER.matches_whole(header) or (
        words.METER(header) and words.IDENTIFIER(header)
    )
    repeat = len(column.used_codes) <= max(2, len(column) / _MIN_ROWS_PER_IDENTIFIER)
    return repeat and (are_long or is_named)


def _holds_units(header: str, column: Column) -> bool:
    if len(column.used_codes) > _MAX_DISTINCT_UNITS:
        return False
    if words.UNIT(header):
        return any(parse_measure(label) or find_measure(label) for label in column.labels())
    measures = [parse_measure(label) for label in column.labels()]
    has_unit_of_use = any(measure and measure.unit for measure in measures)
    # Under "Status", W is the German for a true value.
    return all(measures) and has_unit_of_use and not (words.METER | words.STATUS)(header)
