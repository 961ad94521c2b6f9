"""Each row's wall time as the file writes it, and whether that starts or ends the interval."""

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
    count_rises_and_falls,
    mask_as_slice,
    most_frequent,
    remainder,
    run_starts,
)
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.time_zones import Clock, dst_transitions_between, parse_clock
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.date_order import read_dates
from metercast.parsing.times.interval_lengths import (
    lengths_from_duration_column,
    lengths_from_times,
)
from metercast.parsing.times.numeric_times import MAX_DAY_HOURS, MIN_DAY_HOURS
from metercast.parsing.times.stated_zone import find_stated_clock
from metercast.parsing.times.time_columns import find_time_sources
from metercast.parsing.times.time_fields import TimeSource, without_bookkeeping

# A table is refused if a smaller share of its rows has a time that can be read.
_MIN_VALID_TIME_SHARE = 0.5
# A time source is passed over if another has more than this many times its distinct times.
_MAX_DISTINCT_TIMES_RATIO = 3
# A column of minutes has at most so many distinct texts, which span at least so many minutes.
_MAX_DISTINCT_MINUTES = 60
_MIN_MINUTES_RANGE = 30

_INTERVAL_ENDING = words.Words("hour_ending period_ending interval_ending hourending end_of")
_GAS_DAY = words.Words("gas_day gasday gastag gasdag")


@dataclass(frozen=True, eq=False, kw_only=True)
class RowTimes:
    """What a table says about the time of its rows. Arrays have shape (n_rows,)."""

    # The time columns: as a user would name them, and by position.
    source_name: str
    columns: set[int]
    # A row that is not valid holds the wall time of the first that is.
    wall: Ints
    valid: Bools
    # ABSENT for a naive time, which has no offset of its own.
    utc_offset: Ints
    declared_clock: Clock | None
    # Where the file numbers the periods of a day, the wall time at which each row's day starts.
    period_midnight: Ints | None
    lengths: Ints | None
    # "start" or "end", if the file shows which boundary of its intervals the times are.
    boundary: str | None
    gives_start_and_end: bool
    # Whether a running total in a row was read at the end of the row's interval.
    totals_at_end: bool


def read_row_times(table: Table, context: ReadContext) -> RowTimes:
    sources, columns = find_time_sources(table, context.site.timezone)
    source, end_source = _choose_sources(sources, context)
    midnight = read_midnights(source, table, context)
    seconds = _seconds_of_day(table, source, columns)
    if not source.time.period_length:
        if _clock_times_number_hours(midnight, seconds, context.site.timezone):
            source = replace(source, time=replace(source.time, period_length=HOUR))
            seconds = np.where(seconds == ABSENT, ABSENT, seconds - HOUR)
        else:
            seconds[seconds > DAY] = ABSENT
    valid = (midnight != ABSENT) & (seconds != ABSENT)
    report_invalid_times(table, source, valid, context)
    wall = midnight + seconds
    wall[~valid] = wall[valid.argmax()]
    limits.check_span(np.ptp(wall))
    day_start = _redate_rows_past_midnight(wall, valid)

    lengths = lengths_from_times(source, end_source, midnight, seconds)
    gives_start_and_end = lengths is not None
    boundary: str | None = "start"
    if not gives_start_and_end:
        lengths = lengths_from_duration_column(table, columns)
        boundary = _stated_boundary(table, source, seconds, day_start)
    utc_offset = source.time.stamps.by_row(source.time.stamps.offset)
    clock = find_stated_clock(table, source, utc_offset, columns, int(wall[0]), context)
    is_numbered = bool(source.time.period_length)
    until = f", until {end_source.name}" if end_source and gives_start_and_end else ""
    return RowTimes(
        source_name=source.name + until,
        columns=columns,
        wall=wall,
        valid=valid,
        utc_offset=utc_offset,
        declared_clock=clock,
        period_midnight=midnight if is_numbered else None,
        lengths=lengths,
        boundary=boundary,
        gives_start_and_end=gives_start_and_end,
        totals_at_end=gives_start_and_end and not (is_numbered and source.boundary == "start"),
    )


def read_midnights(source: TimeSource, table: Table, context: ReadContext) -> Ints:
    """The wall time at which each row's date starts, or ABSENT."""
    stamps, remarks = source.date.stamps, f"{source.date.header}\n{table.preamble.text}"
    return stamps.by_row(read_dates(stamps, remarks, context))


def report_invalid_times(
    table: Table, source: TimeSource, valid: Bools, context: ReadContext
) -> None:
    """Note the rows whose time cannot be read, or raise if they are most of the table."""
    if valid.all():
        return
    row = int((~valid).argmax())
    cells = [table.columns[at].cell(row) for at in (*source.date.positions, *source.time.positions)]
    problem = (
        f"{table.describe_rows(~valid)}: {quoted(' '.join(dict.fromkeys(cells)).strip())} is no "
        f"date and time between {FIRST_YEAR} and {LAST_YEAR}."
    )
    if valid.mean() < _MIN_VALID_TIME_SHARE:
        raise UnreadableFileError(f"{problem} Write times as in 2025-01-31 14:00.")
    context.skip(problem)


def _choose_sources(
    sources: list[TimeSource], context: ReadContext
) -> tuple[TimeSource, TimeSource | None]:
    """The time of the reading, and the end of its interval if that has a column too."""

    def has_utc_offset(source: TimeSource) -> bool:
        in_cells = (source.time.stamps.offset != ABSENT).any()
        clock = parse_clock(source.time.header, context.site.timezone, 0)
        return bool(in_cells or (clock and not clock.zone))

    def drawbacks(source: TimeSource) -> tuple[bool, bool, bool]:
        return source.boundary == "end", not has_utc_offset(source), source.boundary != "start"

    sources = without_bookkeeping(sources)
    if len(sources) == 1:
        return sources[0], None
    min_distinct = max(source.n_distinct_times for source in sources) / _MAX_DISTINCT_TIMES_RATIO
    sources = [source for source in sources if source.n_distinct_times >= min_distinct]
    chosen = min(sources, key=drawbacks)
    if chosen.boundary == "end":
        return chosen, None
    ends = (source for source in sources if source.boundary == "end")
    return chosen, next((e for e in ends if has_utc_offset(e) == has_utc_offset(chosen)), None)


def _seconds_of_day(table: Table, source: TimeSource, taken: set[int]) -> Ints:
    """Each row's time of day, or ABSENT. Adds the further columns that it uses to `taken`."""
    if source.time.period_length and _GAS_DAY(source.date.header):
        raise UnreadableFileError(
            "The file numbers the hours of a gas day, and does not say when that day starts. "
            "Export it with clock times."
        )
    seconds = source.time.stamps.by_row(source.time.stamps.seconds)
    if source.is_single_field:
        # A bare date is a spreadsheet's midnight or, if midnight has its own row, a day's total.
        is_bare_date = seconds == ABSENT
        if np.count_nonzero((seconds == 0) | (seconds == DAY)) < np.count_nonzero(is_bare_date):
            seconds[is_bare_date] = 0
    for at in range(len(table.columns)):
        if at not in taken and (refined := _refined_by_column(table, at, seconds)) is not None:
            taken.add(at)
            seconds = np.where(seconds == ABSENT, ABSENT, refined)
    return seconds


def _refined_by_column(table: Table, at: int, seconds: Ints) -> Ints | None:
    """The times of day with this column's AM and PM, or its minutes. None if it holds neither."""
    column = table.columns[at]
    if not 0 < len(column.used_codes) <= _MAX_DISTINCT_MINUTES:
        return None
    if {label.upper() for label in column.labels()} <= {"AM", "PM"}:
        is_pm = column.where(lambda label: label.upper() == "PM")
        return np.where(seconds < 13 * HOUR, seconds % (12 * HOUR) + 12 * HOUR * is_pm, seconds)
    if words.MINUTES.matches_whole(table.headers[at]) and _are_whole_hours(seconds):
        minutes = read_numbers(column).values
        if np.isin(minutes, np.arange(0, 61, 5)).all() and np.ptp(minutes) >= _MIN_MINUTES_RANGE:
            return seconds + minutes.astype(np.int64) * MINUTE
    return None


def _are_whole_hours(seconds: Ints) -> bool:
    return not (seconds[seconds > 0] % HOUR).any()


def _clock_times_number_hours(midnight: Ints, seconds: Ints, zone: str) -> bool:
    """Whether 01:00 to 24:00 number the hours, so that a clock change gives 23 or 25 of them."""
    if seconds.max() < DAY or not seconds.all() or not _are_whole_hours(seconds):
        return False
    days = midnight[midnight != ABSENT]
    if not len(days):
        return False
    for change in dst_transitions_between(zone, days.min(), days.max() + DAY):
        hours = set(seconds[midnight == change.window[0] // DAY * DAY] // HOUR)
        n_hours = MAX_DAY_HOURS if change.is_fall_back else MIN_DAY_HOURS
        if hours == set(range(1, n_hours + 1)):
            return True
    return False


def _redate_rows_past_midnight(wall: Ints, valid: Bools) -> int:
    """Add a day, in place, to the rows that run on past midnight under the date before.

    Some files write 00:00 for 24:00, and a gas day runs from morning to morning. Returns the time
    of day at which the file's days start: 0 if no row was moved.
    """
    times = wall[mask_as_slice(valid)]
    n_ups, n_downs = count_rises_and_falls(times)
    if n_downs > n_ups:
        times = times[::-1]
    is_midnight = remainder(times, DAY) == 0
    before_midnight = np.flatnonzero(is_midnight[1:] & (times[1:] != times[:-1]))
    # Where 23:45 is followed by 00:00 of the same date, the time jumps back by nearly a day.
    jumps_back = times[before_midnight] - times[before_midnight + 1]
    always_keeps_date = ((jumps_back > 0) & (jumps_back < DAY)).all()
    if is_midnight[0] or not always_keeps_date or not (jumps_back >= DAY - HOUR).any():
        return 0
    day_start = most_frequent(times[run_starts(times // DAY)] % DAY)
    wall[remainder(wall, DAY) < day_start] += DAY
    return day_start


def _stated_boundary(table: Table, source: TimeSource, seconds: Ints, day_start: int) -> str | None:
    if named := source.boundary or table.preamble.interval_boundary:
        return named
    days_end_at_midnight = 0 < day_start <= HOUR or (seconds == DAY).any()
    return "end" if days_end_at_midnight or any(map(_INTERVAL_ENDING, table.headers)) else None
