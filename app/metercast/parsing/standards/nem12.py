"""NEM12, the Australian market's format for interval data."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.numerics.types import Floats
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import Context, quoted
from metercast.parsing.series.raw_series import Track
from metercast.parsing.text.cells import Document, Grid
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.unit_table import Measure, measure_named

_MARKET_TIME = timezone(timedelta(hours=10))
_AGAIN = "Download the NEM12 file again."


@dataclass
class _Stream:
    """Each day's values, by its midnight, with the time at which the market last updated them."""

    measure: Measure
    is_export: bool
    days: dict[int, tuple[str, Floats]] = field(default_factory=dict)


def recognises(grid: Document | Grid) -> bool:
    if not isinstance(grid, Grid) or len(grid.columns) < 26:
        return False
    cells = map(grid.columns[0].cell, range(min(len(grid), 20)))
    records = [cell for cell in cells if cell.isdigit()]
    return records[:2] == ["200", "300"] or records[:3] == ["100", "200", "300"]


def read(grid: Grid, context: Context) -> list[Track]:
    numbers = np.array([read_numbers(column).values for column in grid.columns]).T
    streams: dict[str, _Stream] = {}
    stream, count = None, 0
    day: Floats = np.zeros(0)
    for row in range(len(grid)):
        record = grid.columns[0].cell(row)
        try:
            if record == "200":
                stream, count = _start_stream(grid.row(row), streams, context)
            elif record == "300" and stream:
                day = _add_day(stream, grid.row(row), numbers[row, 2 : 2 + count].copy(), count)
            elif record == "400" and stream and grid.columns[3].cell(row).upper() == "N":
                day[int(grid.columns[1].cell(row)) - 1 : int(grid.columns[2].cell(row))] = np.nan
        except (ValueError, IndexError, ZeroDivisionError) as error:
            raise UnreadableFileError(
                f"Line {row + 1} is not a valid NEM12 record of type {record}. {_AGAIN}"
            ) from error
    tracks = [_track(name, stream) for name, stream in streams.items() if stream.days]
    if not tracks:
        raise UnreadableFileError(f"The file has no readings of energy or volume. {_AGAIN}")
    context.found("Format", "NEM12, which states the units and keeps to UTC+10 all year.")
    return tracks


def _start_stream(
    cells: list[str], streams: dict[str, _Stream], context: Context
) -> tuple[_Stream | None, int]:
    name, measure, minutes = f"{cells[1]} {cells[4]}", measure_named(cells[7]), int(cells[8])
    if minutes < 0 or HOUR % (minutes * MINUTE):
        raise ValueError(minutes)
    if measure is None or measure.unit is None:
        context.skip(f"{quoted(name)}: a quantity in {quoted(cells[7])}, not use.")
        return None, 0
    # The suffixes A to C count energy that flows into the grid.
    stream = streams.setdefault(name, _Stream(measure, cells[4][:1].upper() in ("A", "B", "C")))
    limits.check_limit(len(streams), limits.MAX_SERIES, "series")
    if measure.family != stream.measure.family:
        raise ValueError(measure)
    stream.measure = measure
    return stream, DAY // (minutes * MINUTE)


def _add_day(stream: _Stream, cells: list[str], values: Floats, count: int) -> Floats:
    start = datetime.strptime(cells[1], "%Y%m%d").replace(tzinfo=_MARKET_TIME)
    quality, _, _, updated, *_ = (*cells[2 + count :], "", "", "", "")
    ends_in_place = quality[:1].isalpha() or (not quality and cells[1 + count])
    if not ends_in_place or not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise ValueError(cells[1])
    values *= np.nan if quality.upper() == "N" else stream.measure.factor
    midnight = int(start.timestamp())
    if updated >= stream.days.get(midnight, ("",))[0]:
        stream.days[midnight] = updated, values
    return values


def _track(name: str, stream: _Stream) -> Track:
    days = {midnight: values for midnight, (_, values) in sorted(stream.days.items())}
    limits.check_span(max(days) - min(days))
    times = [midnight + np.arange(0, DAY, DAY // len(values)) for midnight, values in days.items()]
    lengths = [np.full(len(values), DAY // len(values)) for values in days.values()]
    return Track(
        name,
        Measure(stream.measure.name, stream.measure.unit, is_rate=stream.measure.is_rate),
        np.concatenate(times),
        np.concatenate(list(days.values())),
        np.concatenate(lengths),
        description="export" if stream.is_export else "import",
    )
