"""The web pages and XML tables that pose as a workbook."""

import re
from html.parser import HTMLParser

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.text.cells import Grid, make_grid

# HTML's tags, and then those of Excel 2003 XML.
_ROW_TAGS = ("tr", "row")
_CELL_TAGS = ("td", "th", "cell")


def read_markup(text: str, source: str) -> Grid:
    """The rows of an HTML page or an Excel 2003 XML file. Portals name both `.xls`."""
    parser = _TableParser()
    try:
        parser.feed(text)
    except AssertionError:
        # This is how `HTMLParser` rejects a malformed declaration.
        parser.rows = []
    if not parser.rows:
        raise UnreadableFileError(
            "The file is a web page or XML, with no table and no Green Button or SDAT data. "
            "Log in to the portal again, and download the readings as CSV or Excel."
        )
    return make_grid(parser.rows, source)


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._in_cell = False
        self._next_column = 0
        self._width = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _ROW_TAGS:
            self.rows.append([])
            self._in_cell, self._next_column = False, 0
        elif tag in _CELL_TAGS and self.rows:
            self._start_cell(attrs)
        elif tag == "br":
            self.handle_data(" ")

    def _start_cell(self, attrs: list[tuple[str, str | None]]) -> None:
        """Pad the row up to this cell's column, past merged and omitted cells."""
        numbers = {key: int(text) for key, text in attrs if text and re.fullmatch(r"\d{1,3}", text)}
        row = self.rows[-1]
        column = max(self._next_column, numbers.get("ss:index", 0) - 1)
        if column >= self._width or not row:
            self._width = max(self._width, column + 1)
            limits.check_sheet(len(self.rows), self._width)
        row.extend([""] * (column + 1 - len(row)))
        span = numbers.get("colspan", 1) + numbers.get("ss:mergeacross", 0)
        self._in_cell, self._next_column = True, column + max(span, 1)

    def handle_endtag(self, tag: str) -> None:
        if tag in _CELL_TAGS or tag in _ROW_TAGS:
            self._in_cell = False

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.rows[-1][-1] += data.replace("\n", " ")
            size = len(self.rows[-1][-1])
            limits.check_limit(size, limits.MAX_CELL_CHARACTERS, "characters in a cell")
