"""Each row's time as the file writes it, and whether that starts or ends the interval."""

import re
from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import (
    DAY,
    HOUR,
    MINUTE,
    commonest,
    remainder,
    run_starts,
    span_of,
    ups_and_downs,
)
from metercast.parsing.context import Context, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.time_zones import Clock, changes_between, stated_clock
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.date_order import read_dates
from metercast.parsing.times.stated_zone import find_stated_clock
from metercast.parsing.times.time_columns import Moment, find_moments

_DURATION = re.compile(r"(?:PT)?(\d{1,5})(?:[.,]0+)? ?([hms]?)[a-z.]*|(\d\d?):(\d\d)(?::00)?", re.I)
_ENDING = words.Words("hour_ending period_ending interval_ending hourending end_of")


@dataclass(frozen=True, eq=False)
class Timeline:
    """`wall` counts seconds from 1970 on the file's own clock; `offset` is each row's from UTC.

    `side` is what the file says that its times mark. `is_spanned` means that it gives both ends.
    Where it numbers the periods of a day, `midnight` is the day's.
    """

    name: str
    wall: Ints
    valid: Bools
    offset: Ints
    length: Ints | None
    side: str | None
    is_spanned: bool
    reads_at_end: bool
    midnight: Ints | None
    clock: Clock | None
    columns: set[int]


def read_timeline(table: Table, context: Context) -> Timeline:
    moments, columns = find_moments(table, context.site.timezone)
    moment, until = _choose(moments, context)
    date, time = moment.date.stamps, moment.time.stamps
    notes = f"{moment.date.header}\n{table.preamble.text}"
    midnight = date.by_row(read_dates(date, notes, context))
    seconds = time.by_row(time.seconds)
    if time is date:
        # A bare date is a spreadsheet's midnight or, if midnight has its own row, a day's total.
        is_bare = seconds == ABSENT
        if np.count_nonzero((seconds == 0) | (seconds == DAY)) < np.count_nonzero(is_bare):
            seconds[is_bare] = 0
    seconds = _with_other_columns(table, moment, seconds, columns)
    if not moment.time.step and _counts_hours(midnight, seconds, context.site.timezone):
        moment = replace(moment, time=replace(moment.time, step=HOUR))
        seconds = np.where(seconds == ABSENT, ABSENT, seconds - HOUR)
    elif not moment.time.step:
        seconds[seconds > DAY] = ABSENT
    valid = (midnight != ABSENT) & (seconds != ABSENT)
    report_unread(table, moment, valid, context)
    wall = midnight + seconds
    wall[~valid] = wall[valid.argmax()]
    limits.check_span(np.ptp(wall))

    day_start = _move_past_midnight(wall, valid)
    length = _length(moment, until, seconds)
    is_spanned = length is not None
    side = "start" if is_spanned else moment.side or table.preamble.stamps
    if not is_spanned:
        length = _stated_length(table, columns)
        if 0 < day_start <= HOUR or (seconds == DAY).any() or any(map(_ENDING, table.headers)):
            side = side or "end"
    offset = time.by_row(time.offset)
    clock = find_stated_clock(table, moment, offset, columns, int(wall[0]), context)
    reads_at_end = is_spanned and not (moment.time.step and moment.side == "start")
    name = moment.name + (f", until {until.name}" if until and is_spanned else "")
    numbered = midnight if moment.time.step else None
    return Timeline(
        name, wall, valid, offset, length, side, is_spanned, reads_at_end, numbered, clock, columns
    )


def _choose(moments: list[Moment], context: Context) -> tuple[Moment, Moment | None]:
    """The time of the reading, and the end of its interval if that has a column too."""

    def is_absolute(moment: Moment) -> bool:
        has_offsets = (moment.time.stamps.offset != ABSENT).any()
        clock = stated_clock(moment.time.header, context.site.timezone, 0)
        return bool(has_offsets or (clock and not clock.zone))

    proper = [m for m in moments if not words.BOOKKEEPING_TIME(m.time.header)] or moments
    if len(proper) == 1:
        return proper[0], None
    most = max(moment.variety for moment in proper)
    proper = [moment for moment in proper if moment.variety >= most / 3]
    first = min(proper, key=lambda m: (m.side == "end", not is_absolute(m), m.side != "start"))
    ends = [m for m in proper if m.side == "end" and is_absolute(m) == is_absolute(first)]
    return first, ends[0] if ends and first.side != "end" else None


def _with_other_columns(table: Table, moment: Moment, seconds: Ints, taken: set[int]) -> Ints:
    """The times of day with the minutes, or the AM and PM, of a column of their own."""
    if moment.time.step and words.Words("gas_day gasday gastag gasdag")(moment.date.header):
        raise UnreadableFileError(
            "The file numbers the hours of a gas day, and does not say when that day starts. "
            "Export it with clock times."
        )
    for at, column in enumerate(table.columns):
        if at in taken or not 0 < len(column.used) <= 60:
            continue
        if {label.upper() for label in column.labels()} <= {"AM", "PM"}:
            is_afternoon = column.where(lambda label: label.upper() == "PM")
            later = np.where(
                seconds < 13 * HOUR, seconds % (12 * HOUR) + 12 * HOUR * is_afternoon, seconds
            )
        elif words.MINUTES.make_up(table.headers[at]) and not (seconds[seconds > 0] % HOUR).any():
            minutes = read_numbers(column).values
            if not np.isin(minutes, np.arange(0, 61, 5)).all() or np.ptp(minutes) < 30:
                continue
            later = seconds + minutes.astype(np.int64) * MINUTE
        else:
            continue
        taken.add(at)
        seconds = np.where(seconds == ABSENT, ABSENT, later)
    return seconds


def _counts_hours(midnight: Ints, seconds: Ints, zone: str) -> bool:
    """Whether 01:00 to 24:00 number the hours, so that a clock change gives 23 or 25 of them."""
    if seconds.max() < DAY or not seconds.all() or (seconds[seconds > 0] % HOUR).any():
        return False
    days = midnight[midnight != ABSENT]
    for change in changes_between(zone, days.min(), days.max() + DAY) if len(days) else ():
        hours = set(seconds[midnight == change.window[0] // DAY * DAY] // HOUR)
        if hours == set(range(1, 26 if change.repeats else 24)):
            return True
    return False


def report_unread(table: Table, moment: Moment, valid: Bools, context: Context) -> None:
    if valid.all():
        return
    row = int((~valid).argmax())
    cells = [table.columns[at].cell(row) for at in (*moment.date.positions, *moment.time.positions)]
    problem = (
        f"{table.where(~valid)}: {quoted(' '.join(dict.fromkeys(cells)).strip())} is no date and "
        f"time between {FIRST_YEAR} and {LAST_YEAR}."
    )
    if valid.mean() < 0.5:
        raise UnreadableFileError(f"{problem} Write times as in 2025-01-31 14:00.")
    context.skip(problem)


def _length(moment: Moment, until: Moment | None, seconds: Ints) -> Ints | None:
    time = moment.time.stamps
    if moment.time.step:
        return np.full(len(seconds), moment.time.step)
    if until:
        ends = until.time.stamps.by_row(until.time.stamps.seconds)
        if until.time is until.date:
            is_bare_date = until.date.stamps.by_row(until.date.stamps.fields[0]) > 0
            ends = np.where((ends == ABSENT) & is_bare_date, 0, ends)
        length = (ends - seconds - 1) % DAY + 1
        days = [
            m.date.stamps.by_row(m.date.stamps.fields.prod(axis=0, dtype=np.int64))
            for m in (moment, until)
        ]
        length += DAY * ((days[0] != days[1]) & (ends >= seconds))
        length[ends == ABSENT] = 0
        if (length == DAY).mean() > 0.9:
            return None
    elif (time.length != ABSENT).any():
        length = time.by_row(time.length).clip(min=0)
    else:
        return None
    # An interval that ends at 00:59 includes that minute.
    for missing in (1, MINUTE):
        length[(length + missing) % (5 * MINUTE) == 0] += missing
    length[length == MINUTE - 1] = MINUTE
    return length


def _stated_length(table: Table, taken: set[int]) -> Ints | None:
    """From a column such as "Duration", with 900, 15 min, 00:15 or PT15M."""
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if not 0 < len(column.used) <= 12:
            continue
        labels = column.labels()
        if words.DURATION(header) or all(label.startswith("PT") for label in labels):
            matches = [_DURATION.fullmatch(label) for label in labels]
            if all(matches) and column.filled.mean() > 0.9:
                lengths = np.zeros(len(column.texts), np.int64)
                lengths[column.used] = [_seconds(match, header) for match in matches if match]
                taken.add(at)
                return lengths[column.codes] if lengths[column.used].all() else None
    return None


def _seconds(match: re.Match[str], header: str) -> int:
    """0 for a bare 1 or 60, which could count hours, minutes or seconds."""
    if match[3]:
        return int(match[3]) * HOUR + int(match[4]) * MINUTE
    count, unit = int(match[1]), match[2].lower()
    if not unit and count in (1, 60) and not words.MINUTES(header):
        return 0
    unit = unit or ("m" if count <= 60 or words.MINUTES(header) else "s")
    return count * {"h": HOUR, "m": MINUTE, "s": 1}[unit]


def _move_past_midnight(wall: Ints, valid: Bools) -> int:
    """Where a day's rows run on past midnight under its date, the time at which days start.

    Some files write 00:00 for 24:00, and a gas day runs from morning to morning.
    """
    times = wall[span_of(valid)]
    ups, downs = ups_and_downs(times)
    if downs > ups:
        times = times[::-1]
    is_midnight = remainder(times, DAY) == 0
    arrivals = np.flatnonzero(is_midnight[1:] & (times[1:] != times[:-1]))
    back = times[arrivals] - times[arrivals + 1]
    if is_midnight[0] or not ((back > 0) & (back < DAY)).all() or not (back >= 23 * HOUR).any():
        return 0
    day_start = commonest(times[run_starts(times // DAY)] % DAY)
    wall[remainder(wall, DAY) < day_start] += DAY
    return day_start
