"""The web pages and XML tables that pose as a workbook."""

import re
from html.parser import HTMLParser

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.text.cells import Grid, make_grid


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
        self._width = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {key: int(text) for key, text in attrs if text and re.fullmatch(r"\d{1,3}", text)}
        if tag in ("tr", "row"):
            self.rows.append([])
            self._in_cell, self._next_column = False, 0
        elif tag in ("td", "th", "cell") and self.rows:
            column = max(self._next_column, numbers.get("ss:index", 0) - 1)
            if column >= self._width or not self.rows[-1]:
                self._width = max(self._width, column + 1)
                limits.check_sheet(len(self.rows), self._width)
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
            size = len(self.rows[-1][-1])
            limits.check_limit(size, limits.MAX_CELL_CHARACTERS, "characters in a cell")
