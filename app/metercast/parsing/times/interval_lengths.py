"""The length of each row's interval, where the file states it.

Lengths are in seconds, with shape (n_rows,), and 0 for a row that has none.
"""

import re

import numpy as np

from metercast.numerics.types import Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.date_order import read_dates_near
from metercast.parsing.times.time_fields import TimeSource

# An end column that lies a whole day after more than this share of the starts is about the day.
_MAX_WHOLE_DAY_SHARE = 0.9
# A column of durations has few distinct texts, and is filled nearly throughout.
_MAX_DISTINCT_DURATIONS = 12
_MIN_FILLED_DURATION_SHARE = 0.9
# A duration without a unit is in minutes up to this, and in seconds above it.
_MAX_BARE_MINUTES = 60

_DURATION = re.compile(
    r"(?:PT)?(?P<count>\d{1,5})(?:[.,]0+)? ?(?P<unit>[hms]?)[a-z.]*"
    r"|(?P<hours>\d\d?):(?P<minutes>\d\d)(?::00)?",
    re.IGNORECASE,
)


def lengths_from_times(
    source: TimeSource, end: TimeSource | None, midnight: Ints, seconds: Ints
) -> Ints | None:
    """From numbered periods, an end column, or ranges such as 00:00-00:15.

    `midnight` and `seconds` are each row's date and time of day in `source`.
    """
    stamps = source.time.stamps
    if source.time.period_length:
        return np.full(len(seconds), source.time.period_length)
    if end:
        lengths = _lengths_until(source, end, midnight, seconds)
        if (lengths == DAY).mean() > _MAX_WHOLE_DAY_SHARE:
            return None
    elif (stamps.length != ABSENT).any():
        lengths = stamps.by_row(stamps.length).clip(min=0)
    else:
        return None
    # An interval that ends at 00:14:59 includes that second, and one to 00:59 that minute.
    for last_unit in (1, MINUTE):
        lengths[(lengths + last_unit) % (5 * MINUTE) == 0] += last_unit
    lengths[lengths == MINUTE - 1] = MINUTE
    return lengths


def _lengths_until(start: TimeSource, end: TimeSource, midnight: Ints, start_seconds: Ints) -> Ints:
    end_seconds = end.time.stamps.by_row(end.time.stamps.seconds)
    if end.is_single_field:
        # A spreadsheet writes midnight as a bare date.
        has_date = end.date.stamps.by_row(end.date.stamps.date_fields[0]) > 0
        end_seconds = np.where((end_seconds == ABSENT) & has_date, 0, end_seconds)
    lengths = (end_seconds - start_seconds - 1) % DAY + 1
    if end.date.positions != start.date.positions:
        dates_apart = read_dates_near(end.date.stamps, midnight) - midnight
        passes_midnight = end_seconds < start_seconds
        lengths += DAY * np.where(passes_midnight, dates_apart > DAY, dates_apart != 0)
    lengths[end_seconds == ABSENT] = 0
    return lengths


def lengths_from_duration_column(table: Table, taken: set[int]) -> Ints | None:
    """From a column such as "Duration", with 900, 15 min, 00:15 or PT15M. Adds it to `taken`."""
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if not 0 < len(column.used_codes) <= _MAX_DISTINCT_DURATIONS:
            continue
        labels = column.labels()
        if not (words.DURATION(header) or all(label.startswith("PT") for label in labels)):
            continue
        matches = [_DURATION.fullmatch(label) for label in labels]
        if all(matches) and column.filled.mean() > _MIN_FILLED_DURATION_SHARE:
            by_code = np.zeros(len(column.texts), np.int64)
            by_code[column.used_codes] = [_in_seconds(match, header) for match in matches if match]
            taken.add(at)
            return by_code[column.codes] if by_code[column.used_codes].all() else None
    return None


def _in_seconds(duration: re.Match[str], header: str) -> int:
    """0 for a bare 1 or 60, which could count hours, minutes or seconds."""
    if duration["hours"]:
        return int(duration["hours"]) * HOUR + int(duration["minutes"]) * MINUTE
    count = int(duration["count"])
    if unit := duration["unit"].lower():
        return count * {"h": HOUR, "m": MINUTE, "s": 1}[unit]
    if words.MINUTES(header):
        return count * MINUTE
    if count in (1, 60):
        return 0
    return count * MINUTE if count <= _MAX_BARE_MINUTES else count
