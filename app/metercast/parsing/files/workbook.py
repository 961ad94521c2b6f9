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

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>')
_DAY_ZERO = datetime(1899, 12, 31)  # noqa: DTZ001 - a workbook's times have no zone


def read_sheets(data: bytes, origin: str) -> list[Grid]:
    try:
        if data.startswith(b"PK"):
            _check_extent(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
            sheets = workbook.sheets_metadata
            names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]
            return [
                _grid(workbook, name, f"{origin} {name if len(names) > 1 else ''}".strip())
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
            if not entry.filename.endswith(".xml"):
                continue
            width = height = 0
            with archive.open(entry) as file:
                tail = b""
                while block := file.read(2**22):
                    if cells := _FILLED_CELL.findall(tail + block):
                        letters, rows = map(set, zip(*cells, strict=True))
                        width = max(width, *map(_column_number, letters))
                        height = max(height, *map(int, rows))
                    tail = block[-200:]
            limits.check_sheet(height, width)
        if "content.xml" in archive.namelist():
            with archive.open("content.xml") as file:
                _check_repeats(file)


def _check_repeats(content: IO[bytes]) -> None:
    """OpenDocument writes a cell or a row once, with a count. Empty ones at the end are free."""
    earlier = row = column = height = width = 0
    is_filled = False
    for _, element in iterparse(content):
        name = element.tag.rpartition("}")[2]
        facts = {key.rpartition("}")[2]: value for key, value in element.items()}
        if name in ("table-cell", "covered-table-cell"):
            column += max(int(facts.get("number-columns-repeated", 1)), 1)
            if any("value" in key or key == "formula" for key in facts):
                width, is_filled = max(width, column), True
        elif name == "table-row":
            row += max(int(facts.get("number-rows-repeated", 1)), 1)
            height, column, is_filled = row if is_filled else height, 0, False
            limits.check_sheet(height, width)
        elif name == "table":
            # All of its sheets are loaded at once.
            earlier += height * width
            limits.check_limit(earlier, limits.MAX_SHEET_CELLS, "cells in a workbook")
            row = height = width = 0
        element.clear()


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))


def _grid(workbook: CalamineWorkbook, name: str, origin: str) -> Grid:
    sheet = workbook.get_sheet_by_name(name)
    if sheet.end is None:
        return Grid([], origin)
    cells = (sheet.end[0] + 1) * (sheet.end[1] + 1)
    limits.check_limit(cells, limits.MAX_SHEET_CELLS, "cells in a sheet")
    return make_grid((list(map(_text, row)) for row in sheet.iter_rows()), origin)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        # The exponent says that the point in 1.234 is not a thousands mark.
        text = repr(cell)
        return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"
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
