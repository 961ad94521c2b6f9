"""Each row's time as the file writes it, and whether that starts or ends the interval."""

import re
from dataclasses import dataclass

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.parsing import limits
from metercast.parsing import vocabulary as words
from metercast.parsing.arrays import DAY, HOUR, MINUTE, Bools, Ints, remainder, span_of
from metercast.parsing.context import Context, quoted
from metercast.parsing.date_order import read_dates
from metercast.parsing.stamps import ABSENT
from metercast.parsing.table import Table
from metercast.parsing.time_columns import Moment, find_moments
from metercast.parsing.zones import Clock, stated_clock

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
        # Spreadsheets write midnight as the bare date.
        seconds[seconds == ABSENT] = 0
    valid = (midnight != ABSENT) & (seconds != ABSENT)
    _report_unread(table, moment, valid, context)
    wall = midnight + seconds
    wall[~valid] = wall[valid.argmax()]
    limits.check_limit(np.ptp(wall) / (365.25 * DAY), limits.MAX_YEARS, "years between its times")

    length = _length(moment, until, seconds)
    is_spanned = length is not None
    side = "start" if is_spanned else moment.side or table.preamble.stamps
    if not is_spanned:
        length = _stated_length(table, columns)
        late_midnights = side != "start" and _move_late_midnights(wall, valid)
        if late_midnights or (seconds == DAY).any() or any(map(_ENDING, table.headers)):
            side = side or "end"
    offset = time.by_row(time.offset)
    clock = _stated_clock(table, moment, offset, columns, int(wall[0]), context)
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


def _report_unread(table: Table, moment: Moment, valid: Bools, context: Context) -> None:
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


def _move_late_midnights(wall: Ints, valid: Bools) -> bool:
    """Some files end each day with 00:00 under that day's date, where others write 24:00."""
    times = wall[span_of(valid)]
    if np.count_nonzero(times[1:] < times[:-1]) > np.count_nonzero(times[1:] > times[:-1]):
        times = times[::-1]
    is_midnight = remainder(times, DAY) == 0
    arrivals = np.flatnonzero(is_midnight[1:] & (times[1:] != times[:-1]))
    back = times[arrivals] - times[arrivals + 1]
    if is_midnight[0] or not ((back > 0) & (back < DAY)).all() or not (back >= 23 * HOUR).any():
        return False
    wall[remainder(wall, DAY) == 0] += DAY
    return True


def _stated_clock(
    table: Table, moment: Moment, offset: Ints, taken: set[int], when: int, context: Context
) -> Clock | None:
    """The clock that the file names. A column of zones or offsets fills in `offset`."""
    zone = context.site.timezone
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if not words.ZONE(header) or at in taken or not 0 < len(column.used) <= 4:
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
    is_offset = "offset" in header.lower() and re.fullmatch(r"\d\d?(:\d\d)?", label)
    return f"+{label}" if is_offset else label
