"""The sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import IO

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetTypeEnum

from metercast.domain.errors import MetercastError, UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.text.cells import Grid, make_grid

# An xlsx cell that has content. The groups are its column's letters and its row's number.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_BLOCK_BYTES = 2**22
# Blocks overlap, so that no cell's tag is lost between two.
_BLOCK_OVERLAP_BYTES = 200
# A workbook stores a duration, such as 24:00, as a date counted from this day.
_DAY_ZERO = datetime(1899, 12, 31)  # noqa: DTZ001 - a workbook's times have no zone


def read_sheets(data: bytes, source: str) -> list[Grid]:
    try:
        if data.startswith(b"PK"):
            _check_extent(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            sheets = workbook.sheets_metadata
            names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
            return [
                _read_sheet(workbook, name, f"{source} {name if len(names) > 1 else ''}".strip())
                for name in names
            ]
    except (MetercastError, KeyboardInterrupt, SystemExit):
        raise
    # The library's panics on damaged files are not subclasses of Exception.
    except BaseException as error:
        raise UnreadableFileError(
            "The workbook is damaged or locked with a password. "
            "Open it in a spreadsheet program, and save it again as xlsx or CSV."
        ) from error


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for entry in archive.infolist():
            if entry.filename.endswith(".xml"):
                with archive.open(entry) as file:
                    _check_xlsx_extent(file)
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as file:
                _check_ods_extent(file)


def _check_xlsx_extent(sheet: IO[bytes]) -> None:
    width = height = 0
    overlap = b""
    while block := sheet.read(_BLOCK_BYTES):
        if cells := _FILLED_CELL.findall(overlap + block):
            letters, rows = map(set, zip(*cells, strict=True))
            width = max(width, *map(_column_number, letters))
            height = max(height, *map(int, rows))
        overlap = block[-_BLOCK_OVERLAP_BYTES:]
    limits.check_sheet(height, width)


def _check_ods_extent(content: IO[bytes]) -> None:
    """OpenDocument writes a cell or a row once, with a count. Empty ones at the end are free."""
    workbook_cells = row = column = height = width = 0
    row_is_filled = False
    for _, element in iterparse(content):
        name = element.tag.rpartition("}")[2]
        attributes = {key.rpartition("}")[2]: value for key, value in element.items()}
        if name in ("table-cell", "covered-table-cell"):
            column += max(int(attributes.get("number-columns-repeated", 1)), 1)
            if any("value" in key or key == "formula" for key in attributes):
                width, row_is_filled = max(width, column), True
        elif name == "table-row":
            row += max(int(attributes.get("number-rows-repeated", 1)), 1)
            if row_is_filled:
                height = row
            column, row_is_filled = 0, False
            limits.check_sheet(height, width)
        elif name == "table":
            # All of its sheets are loaded at once.
            workbook_cells += height * width
            limits.check_limit(workbook_cells, limits.MAX_SHEET_CELLS, "cells in a workbook")
            row = height = width = 0
        element.clear()


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _read_sheet(workbook: CalamineWorkbook, name: str, source: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    if sheet.end is None:
        return Grid([], source)
    cells = (sheet.end[0] + 1) * (sheet.end[1] + 1)
    limits.check_limit(cells, limits.MAX_SHEET_CELLS, "cells in a sheet")
    return make_grid((list(map(_cell_text, row)) for row in sheet.iter_rows()), source)


def _cell_text(cell: object) -> str:
    """A typed cell as text, so that a sheet is read in the same way as CSV."""
    if isinstance(cell, float):
        text = repr(cell)
        if text.endswith(".0"):
            return text.removesuffix(".0")
        # The exponent says that the point in 1.234 is not a thousands separator.
        return text if "e" in text else f"{text}e0"
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if moment.year > 1900:
            return (moment + timedelta(seconds=0.5)).isoformat(" ", "seconds")
        cell = moment - _DAY_ZERO
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell)
