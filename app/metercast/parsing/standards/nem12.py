"""NEM12, the Australian market's format for interval data.

A row's first cell gives its type of record. These are the cells that are read:

    200, NMI, -, -, NMI suffix, -, -, unit, interval in minutes
    300, date, a value for each interval ..., quality, -, -, time of the last update
    400, first interval, last interval, quality
"""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.numerics.types import Floats
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.series.notes import note_skipped_rows
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.standards.nem12_clock import (
    choose_nem12_clock,
    is_in_market,
    local_day_length,
    place_day,
)
from metercast.parsing.text.cells import Document, Grid
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.time_zones import Clock
from metercast.parsing.text.unit_table import Measure, parse_measure

_HEADER_RECORD, _STREAM_RECORD, _DAY_RECORD, _EVENT_RECORD = "100", "200", "300", "400"
_FIRST_VALUE_CELL = 2
_NULL_QUALITY = "N"
# The NMI suffixes that start with these count energy that flows into the grid.
_EXPORT_SUFFIXES = ("A", "B", "C")

# A file is recognised by the records in so many rows. A day has at least 24 values.
_MAX_LEADING_ROWS = 20
_MIN_COLUMNS = _FIRST_VALUE_CELL + 24

_DOWNLOAD_AGAIN = "Download the NEM12 file again."


class _DayRecord(NamedTuple):
    # As YYYYMMDDhhmmss, so that the later text is the later time.
    updated: str
    step: int
    values: Floats


@dataclass
class _DataStream:
    """`measure` and `step` are those of its latest 200 record. `days` are by wall midnight."""

    measure: Measure
    is_export: bool
    step: int = 0
    days: dict[int, _DayRecord] = field(default_factory=dict)


def recognises(grid: Document | Grid) -> bool:
    if not isinstance(grid, Grid) or len(grid.columns) < _MIN_COLUMNS:
        return False
    cells = map(grid.columns[0].cell, range(min(len(grid), _MAX_LEADING_ROWS)))
    records = [cell for cell in cells if cell.isdigit()]
    if records[:1] == [_HEADER_RECORD]:
        del records[0]
    return records[:2] == [_STREAM_RECORD, _DAY_RECORD]


def read(grid: Grid, context: ReadContext) -> list[RawSeries]:
    numbers = np.array([read_numbers(column).values for column in grid.columns]).T
    streams: dict[str, _DataStream] = {}
    stream = None
    day_values: Floats = np.zeros(0)
    for row in range(len(grid)):
        record = grid.columns[0].cell(row)
        try:
            if record == _STREAM_RECORD:
                stream = _open_stream(grid.row(row), streams, context)
            elif record == _DAY_RECORD and stream:
                day_values = _add_day(stream, grid.row(row), numbers[row], context.site.timezone)
            elif record == _EVENT_RECORD and stream:
                first, last, quality = (column.cell(row) for column in grid.columns[1:4])
                if quality.upper() == _NULL_QUALITY:
                    day_values[int(first) - 1 : int(last)] = np.nan
        except (ValueError, IndexError, ZeroDivisionError) as error:
            raise UnreadableFileError(
                f"Line {row + 1} is not a valid NEM12 record of type {record}. {_DOWNLOAD_AGAIN}"
            ) from error
    days = [(midnight, day) for each in streams.values() for midnight, day in each.days.items()]
    if not days:
        raise UnreadableFileError(
            f"The file has no readings of energy or volume. {_DOWNLOAD_AGAIN}"
        )
    midnights = [midnight for midnight, _ in days]
    clock = choose_nem12_clock(
        min(midnights),
        max(midnights),
        context,
        follows_clock_change=any(day.step * len(day.values) != DAY for _, day in days),
    )
    return [
        _to_raw_series(name, stream, clock, context)
        for name, stream in streams.items()
        if stream.days
    ]


def _open_stream(
    cells: list[str], streams: dict[str, _DataStream], context: ReadContext
) -> _DataStream | None:
    """The stream that a 200 record starts or continues, or None if it is not use."""
    _, nmi, _, _, suffix, _, _, unit, minutes, *_ = cells
    name, measure, step = f"{nmi} {suffix}", parse_measure(unit), int(minutes) * MINUTE
    if step < 0 or HOUR % step:
        raise ValueError(minutes)
    if measure is None or measure.unit is None:
        context.skip(f"{quoted(name)}: a quantity in {quoted(unit)}, not use.")
        return None
    stream = streams.setdefault(name, _DataStream(measure, suffix[:1].upper() in _EXPORT_SUFFIXES))
    limits.check_limit(len(streams), limits.MAX_SERIES, "series")
    if measure.family != stream.measure.family:
        raise ValueError(measure)
    stream.measure, stream.step = measure, step
    return stream


def _add_day(stream: _DataStream, cells: list[str], numbers: Floats, zone: str) -> Floats:
    """Store a 300 record, unless a later update is there. Returns its values, for 400 records."""
    start = datetime.strptime(cells[1], "%Y%m%d").replace(tzinfo=UTC)
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise ValueError(cells[1])
    midnight = int(start.timestamp())
    values_end = _FIRST_VALUE_CELL + _count_intervals(cells, midnight, stream.step, zone)
    quality, _, _, updated, *_ = (*cells[values_end:], "", "", "", "")
    has_all_values = quality[:1].isalpha() or (not quality and cells[values_end - 1])
    if not has_all_values:
        raise ValueError(cells[1])
    factor = np.nan if quality.upper() == _NULL_QUALITY else stream.measure.factor
    values = numbers[_FIRST_VALUE_CELL:values_end] * factor
    if midnight not in stream.days or updated >= stream.days[midnight].updated:
        stream.days[midnight] = _DayRecord(updated, stream.step, values)
    return values


def _count_intervals(cells: list[str], midnight: int, step: int, zone: str) -> int:
    """Outside the market, the day of a clock change may have its own number of intervals."""
    if not is_in_market(zone):
        n_local = local_day_length(zone, midnight) // step
        values_end = _FIRST_VALUE_CELL + n_local
        last_value, quality, *_ = (*cells[values_end - 1 :], "", "")
        if quality[:1].isalpha() and not last_value[:1].isalpha():
            return n_local
    return DAY // step


def _to_raw_series(name: str, stream: _DataStream, clock: Clock, context: ReadContext) -> RawSeries:
    days = dict(sorted(stream.days.items()))
    limits.check_span(max(days) - min(days))
    placed = [place_day(midnight, d.step, len(d.values), clock) for midnight, d in days.items()]
    raw = RawSeries(
        name,
        # Each day's values have been converted already.
        replace(stream.measure, factor=1.0),
        np.concatenate([day.starts for day in placed]),
        np.concatenate([day.values for day in days.values()]),
        np.concatenate([np.full(len(day.values), day.step) for day in days.values()]),
        description="export" if stream.is_export else "import",
        site_clock=clock.site_clock,
    )
    is_certain = np.concatenate([day.is_certain for day in placed])
    is_lost = ~is_certain & (np.abs(raw.values) > 0)
    note_skipped_rows(raw, is_lost, "in an hour that the clocks skipped or repeated", context)
    return raw if is_certain.all() else raw.take(is_certain)
