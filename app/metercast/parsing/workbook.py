"""The sheets of an Excel or OpenDocument workbook, and the web pages that pose as one."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from html.parser import HTMLParser

from python_calamine import CalamineWorkbook, SheetTypeEnum

from metercast.domain.errors import MetercastError, UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.cells import Grid, make_grid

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
            limits.check_limit(width, limits.MAX_COLUMNS, "columns")
            limits.check_limit(width * height, limits.MAX_SHEET_CELLS, "cells in a sheet")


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


def read_markup(text: str, origin: str) -> Grid:
    """The rows of an HTML page or an Excel 2003 XML file. Portals name both `.xls`."""
    parser = _Rows()
    try:
        parser.feed(text)
    except AssertionError:
        parser.rows = []
    if not parser.rows:
        raise UnreadableFileError(
            "The file is a web page or XML, with neither a table nor Green Button data. "
            "Log in to the portal again, and download the readings as CSV or Excel."
        )
    return make_grid(parser.rows, origin)


class _Rows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._in_cell = False
        self._next_column = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {key: int(text) for key, text in attrs if text and re.fullmatch(r"\d{1,3}", text)}
        if tag in ("tr", "row"):
            self.rows.append([])
            self._in_cell, self._next_column = False, 0
        elif tag in ("td", "th", "cell") and self.rows:
            column = max(self._next_column, numbers.get("ss:index", 0) - 1)
            limits.check_limit(column, limits.MAX_COLUMNS, "columns")
            self.rows[-1] += [""] * (column + 1 - len(self.rows[-1]))
            span = numbers.get("colspan", 1) + numbers.get("ss:mergeacross", 0)
            self._in_cell, self._next_column = True, column + max(span, 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in ("td", "th", "cell", "tr", "row")

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][-1] += data.replace("\n", " ")
