"""EPW, the weather files of building simulation, as a table with a header and a stated clock.

The first line gives the place and its offset from UTC, which holds all year. A row's hour, 1 to 24,
is the end of that hour: the temperature is of that moment, and the sunlight of the hour before.
"""

import re

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.text.cells import Grid, make_grid
from metercast.parsing.text.numbers import proven_decimal_marks, read_numbers
from metercast.parsing.text.time_zones import MAX_UTC_OFFSET_HOURS
from metercast.parsing.text.timestamps import ABSENT, dates_to_seconds

# Positions in the LOCATION line, in the DATA PERIODS line, and in a row of data.
_SOURCE, _LONGITUDE, _UTC_OFFSET = 4, 7, 8
_ROWS_PER_HOUR = 2
_TEMPERATURE, _HUMIDITY, _SUNLIGHT = 6, 8, 13
# From these on, a value stands for none.
_MISSING_CODES = {_TEMPERATURE: 99.9, _HUMIDITY: 999, _SUNLIGHT: 9999}
_HEADERS = ["Time", "Dry bulb temperature (°C)", "Relative humidity (%)", "Global radiation (W/m²)"]
_MAX_HEADER_ROWS = 20

_TYPICAL_SOURCE = re.compile(r"TMY|IWEC|CWEC|\bTRY|typical", re.IGNORECASE)
# A typical year takes no more than so many months in a row from one year.
_MAX_MONTHS_OF_ONE_YEAR = 6
_PVGIS_SOURCE = "ECMWF/ERA"
_SECONDS_PER_DEGREE = DAY / 360


def is_epw(grid: Grid) -> bool:
    keywords = ("LOCATION", "DATA PERIODS")
    return len(grid.columns) > _SUNLIGHT and all(_row_of(grid, k) is not None for k in keywords)


def epw_as_table(grid: Grid, context: ReadContext) -> Grid:
    """The rows keep their line numbers."""
    top = (_row_of(grid, "DATA PERIODS") or 0) + 1
    location = grid.row(_row_of(grid, "LOCATION") or 0)
    rows_per_hour = _number(grid.row(top - 1)[_ROWS_PER_HOUR])
    year, month, day, hour, minute = (_numbers(grid, at, top) for at in range(5))
    dates = (np.nan_to_num(part).clip(0, 9999).astype(np.int64) for part in (year, month, day))
    midnights = dates_to_seconds(*dates)
    is_dated = (midnights != ABSENT) & (hour >= 1) & (hour <= 24)
    if not is_dated.any():
        raise UnreadableFileError(
            "No row of the EPW file has a real date, so it is not the weather of a real period. "
            "Get the weather of the years that the readings cover."
        )
    _refuse_redated_typical_year(location[_SOURCE], year[is_dated], month[is_dated])
    step = int(HOUR / rows_per_hour) if rows_per_hour > 1 else HOUR
    into_hour = minute.clip(0, 60) * MINUTE if step < HOUR else HOUR
    seconds = np.nan_to_num(np.where(is_dated, (hour - 1) * HOUR + into_hour, 0))
    ends = np.where(is_dated, midnights + seconds.astype(np.int64), 0)

    temperature, humidity, sunlight = (
        np.where((values := _numbers(grid, at, top)) < code, values, np.nan)
        for at, code in _MISSING_CODES.items()
    )
    offset = _utc_offset(location)
    if _is_pvgis_in_utc(location, offset, ends - step // 2, sunlight):
        times, offset = ends - step, 0
    else:
        # The sunlight from a row's time onwards stands in the row that ends a step later.
        by_end = dict(zip(ends.tolist(), sunlight.tolist(), strict=True))
        times, sunlight = ends, np.array([by_end.get(end + step, np.nan) for end in ends.tolist()])
    context.add_finding("Format", "EPW, which states the units and ignores summer time.")

    hours, minutes = divmod(abs(offset) // MINUTE, 60)
    clock = ["Time zone", f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"]
    rows = [clock, *[[""]] * (top - 2), _HEADERS]
    stamps = np.datetime_as_string(times.astype("datetime64[s]")).tolist()
    values = np.array([temperature, humidity, sunlight]).T.tolist()
    for row, (stamp, numbers) in enumerate(zip(stamps, values, strict=True)):
        cells = [stamp, *("" if np.isnan(number) else f"{number:.4f}" for number in numbers)]
        rows.append(cells if is_dated[row] else [" ".join(grid.row(top + row)[:4]).strip()])
    return make_grid(rows, grid.source)


def _row_of(grid: Grid, keyword: str) -> int | None:
    rows = range(min(len(grid), _MAX_HEADER_ROWS))
    return next((row for row in rows if grid.columns[0].cell(row).upper() == keyword), None)


def _numbers(grid: Grid, at: int, top: int) -> Floats:
    """The column's numbers from row `top` on, with decimal commas if a spreadsheet saved it so."""
    column = grid.columns[at].take(slice(top, None))
    return read_numbers(column, max(proven_decimal_marks(column), default="")).values


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _utc_offset(location: list[str]) -> int:
    # A comma in the place's name moves the cells along, so they are counted from the end.
    filled = max(at for at, cell in enumerate(location) if cell)
    text = location[max(_UTC_OFFSET, filled - 1)]
    if not abs(_number(text)) <= MAX_UTC_OFFSET_HOURS:
        raise UnreadableFileError(
            f"The EPW file's first line gives {quoted(text)} as its time zone. "
            "Write the hours ahead of UTC in its ninth cell, such as 1.0 or -5.0."
        )
    return round(_number(text) * HOUR)


def _refuse_redated_typical_year(source: str, years: Floats, months: Floats) -> None:
    has_one_year = not np.ptp(years) and len(np.unique(months)) > _MAX_MONTHS_OF_ONE_YEAR
    if has_one_year and _TYPICAL_SOURCE.search(source):
        raise UnreadableFileError(
            f"The EPW file is a typical year ({quoted(source)}), and not the weather that "
            f"{years[0]:.0f} had. Get the weather of the years that the readings cover, which is "
            "also called an actual meteorological year (AMY)."
        )


def _is_pvgis_in_utc(location: list[str], offset: int, middles: Ints, sunlight: Floats) -> bool:
    """PVGIS may state the place's zone above rows in UTC. The time of the sun's peak shows it."""
    weights = np.nan_to_num(sunlight).clip(min=0)
    if location[_SOURCE] != _PVGIS_SOURCE or not weights.any():
        return False
    noon_in_utc = DAY / 2 - _number(location[_LONGITUDE]) * _SECONDS_PER_DEGREE

    def fit(assumed_offset: int) -> float:
        return float(weights @ np.cos((middles - assumed_offset - noon_in_utc) * 2 * np.pi / DAY))

    return fit(0) >= fit(offset)
