"""Find the separator of delimited text, and split the text into cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import limits
from metercast.parsing.files.fast_csv import split_columns
from metercast.parsing.text.cells import Grid, make_grid

# In order of preference. A space is the last resort.
_SEPARATORS = "\t;|,"
# Excel's first line, as in "sep=;".
_DECLARED_SEPARATOR = re.compile(r'"?sep=([\t;|,])', re.IGNORECASE)
_NUMERIC_CELL = re.compile(r"[-+]?\d[^\t;|]*")
_SPACE_THEN_DECIMAL_COMMA = re.compile(r"[^,]*\d +-?\d+,\d+\s*")
_ENDS_IN_SPACED_NUMBER = re.compile(r"\d\s+-?[\d.,]+\s*$")
# Within one cell: a line break, a date or a time, a separator and a number.
_SWALLOWED_ROW = re.compile(r"[\r\n].*\d[-/.:]\d.*[\t;|,]\s*-?\d")

_MAX_LINE_CHARACTERS = 2**20
_READ_CHARACTERS = 2**14
# How much is looked at to find the separator, or a swallowed row.
_SAMPLE_LINES = 150
_SAMPLE_SHEET_ROWS = 400
_SAMPLE_DECIMAL_COMMA_LINES = 8
_SAMPLE_LINE_CHARACTERS = 4000
_SAMPLE_CELL_CHARACTERS = 500
# A column counts as filled if more than one in so many of its cells is.
_ROWS_PER_FILLED_CELL = 10


def split_text(data: bytes, source: str = "") -> Grid:
    """Split UTF-8 text by the fast path where that applies, and otherwise with `csv`."""
    separator = _find_separator(list(islice(_read_lines(data), _SAMPLE_LINES)))
    if separator != " " and (columns := split_columns(data, separator)):
        return Grid(columns, source, separator)
    return _split_lines(_read_lines(data), separator, source)


def split_single_column(grid: Grid) -> Grid:
    """Split a grid in which a spreadsheet, not knowing the separator, put each line in one cell.

    Any other grid is returned as it is.
    """
    min_cells = len(grid) / _ROWS_PER_FILLED_CELL
    filled = [column for column in grid.columns if column.filled.sum() > min_cells]
    if len(filled) != 1:
        return grid
    lines = [filled[0].cell(row) for row in range(len(grid))]
    separator = _find_separator(lines[:_SAMPLE_SHEET_ROWS])
    return grid if separator == " " else _split_lines(lines, separator, grid.source)


def _read_lines(data: bytes) -> Iterator[str]:
    with io.TextIOWrapper(io.BytesIO(data), "utf-8", errors="replace") as text:
        while lines := text.readlines(_READ_CHARACTERS):
            limits.check_limit(max(map(len, lines)), _MAX_LINE_CHARACTERS, "characters in a line")
            yield from lines


def _find_separator(lines: list[str]) -> str:
    """The declared separator, or the one that sets numbers apart, or the one in most lines."""
    if lines and (declared := _DECLARED_SEPARATOR.match(lines[0])):
        return declared[1]
    scores = {separator: _count_numeric_cells(lines, separator) for separator in _SEPARATORS}
    if _commas_are_decimal_marks(lines):
        scores[","] = 0
    # Decimal commas cut a line into many numbers too, so a preferred separator needs only half.
    for separator in _SEPARATORS:
        if scores[separator] > max(scores.values()) / 2:
            return separator
    if _is_space_separated(lines):
        return " "
    line_counts = {each: sum(each in line for line in lines) for each in _SEPARATORS}
    return max(_SEPARATORS, key=lambda separator: (line_counts[separator], separator == ","))


def _count_numeric_cells(lines: list[str], separator: str) -> int:
    """The cells that start like a number or a date, in the lines that the separator splits."""
    count = 0
    for line in lines:
        plain = line[:_SAMPLE_LINE_CHARACTERS].replace("\r", " ").replace("\n", " ")
        cells = next(csv.reader([plain], delimiter=separator, skipinitialspace=True), [])
        if len(cells) > 1:
            count += sum(bool(_NUMERIC_CELL.fullmatch(cell.strip("\"' ="))) for cell in cells)
    return count


def _commas_are_decimal_marks(lines: list[str]) -> bool:
    """Whether a header without commas stands above lines like "2025-01-31 14:00   8,25"."""
    if not lines or "," in lines[0]:
        return False
    first_rows = lines[1 : 1 + _SAMPLE_DECIMAL_COMMA_LINES]
    return all(map(_SPACE_THEN_DECIMAL_COMMA.fullmatch, first_rows))


def _is_space_separated(lines: list[str]) -> bool:
    n_spaced = sum(bool(_ENDS_IN_SPACED_NUMBER.search(line)) for line in lines)
    n_quoted = sum(line.startswith('"') for line in lines)
    return n_spaced > len(lines) / 2 > n_quoted


def _split_lines(lines: Iterable[str], separator: str, source: str) -> Grid:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        grid = make_grid(reader, source, separator)
    except csv.Error as error:
        raise UnreadableFileError(
            f"Line {reader.line_num:,} has a quotation mark that is never closed, or a cell of "
            f"over {limits.MAX_CELL_CHARACTERS:,} characters. Correct it, or export the file again."
        ) from error
    has_multiline_cells = reader.line_num != len(grid)
    if has_multiline_cells:
        _refuse_swallowed_rows(grid)
    return grid


def _refuse_swallowed_rows(grid: Grid) -> None:
    """A cell of several lines may be a note, or rows of data behind a quote that never closes."""

    def holds_a_row(text: str) -> bool:
        return "\n" in text and _SWALLOWED_ROW.search(text[:_SAMPLE_CELL_CHARACTERS]) is not None

    for column in grid.columns:
        swallowing = column.where(holds_a_row)
        if swallowing.any():
            raise UnreadableFileError(
                f"Line {swallowing.argmax() + 1:,} opens a quotation mark and does not close it, "
                "which hides the rows below. Remove the mark, or export the file again."
            )
