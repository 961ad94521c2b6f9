"""Split CSV with pandas' C parser, making no Python object for each cell.

pandas reads each column into an array of fixed-width bytes, as wide as a sample of its cells.
The few longer cells, such as titles and headers, are then read again from their lines.

pyarrow's reader would do as well: with it, `benchmarks/reading.py` takes about the same time. But
it is a large dependency, and merely installing it changes how pandas stores strings.
"""

import codecs
import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.text.cells import Column
from metercast.parsing.text.packed_columns import PADDING, make_column
from metercast.parsing.text.packed_strings import MAX_PATTERN_LENGTH, WORD_BYTES, Packed

_NEWLINE, _RETURN = b"\n\r"
# Columns are counted in so many lines at each end too, where preambles and footers stand.
_EDGE_LINES = 100
# The sample's start and stride are these fractions of the file. They are primes, so that the
# stride does not alias with a file's period.
_SAMPLE_START_DIVISOR = 97
_SAMPLE_LINES = 211
# A file of short lines and a few very long ones would fill the memory with empty cells. It is
# left to the `csv` module if its arrays exceed both this size and this multiple of its own.
_MAX_BYTES_AT_ANY_GROWTH = 64 * 2**20
_MAX_GROWTH = 16
_MAX_BYTES_PER_CHARACTER = 4


class _CsvLines:
    """Random access to the lines of delimited text."""

    def __init__(self, data: bytes, separator: str) -> None:
        self.data = data
        self.separator = separator
        self._bytes = np.frombuffer(data, np.uint8)
        is_end = self._bytes == _NEWLINE
        is_end[-1] = True
        limits.check_limit(int(np.count_nonzero(is_end)), limits.MAX_ROWS, "rows")
        self._edges = np.append(0, np.flatnonzero(is_end) + 1)

    def __len__(self) -> int:
        return len(self._edges) - 1

    def has_lone_returns(self) -> bool:
        """Whether a carriage return ends a line without a line feed."""
        if b"\r" not in self.data:
            return False
        following = np.flatnonzero(self._bytes[:-1] == _RETURN) + 1
        return bool((self._bytes[following] != _NEWLINE).any())

    def cells(self, row: int) -> list[str]:
        """Raises `csv.Error` if the line's quotes are malformed, or run on to the next line."""
        raw = self.data[self._edges[row] : self._edges[row + 1]]
        line = raw.decode(errors="replace").rstrip("\r\n")
        if '"' not in line:
            return line.split(self.separator)
        reader = csv.reader([line], delimiter=self.separator, skipinitialspace=True, strict=True)
        return next(reader)


def split_columns(data: bytes, separator: str) -> list[Column] | None:
    """The columns of UTF-8 text that has one row on each line; None for any other text."""
    # pandas and `csv` differ over NULs and over a second BOM, and must agree on every line.
    if not data or b"\0" in data or data.startswith(codecs.BOM_UTF8):
        return None
    lines = _CsvLines(_guards_to_quotes(data, separator), separator)
    if lines.has_lone_returns():
        return None
    try:
        arrays = _read_arrays(lines)
        if not arrays or len(arrays[0]) != len(lines):
            return None
        long_cells = _read_long_cells(lines, arrays)
    except (csv.Error, pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    # Each array is released as soon as its column is made.
    return [make_column(_drop_last_byte(arrays.pop(0)), cells) for cells in long_cells]


def _guards_to_quotes(data: bytes, separator: str) -> bytes:
    """From a spreadsheet's ="1,5" to "1,5": a parser honours a quote only at a cell's start."""
    if b"=" not in data or b'="' not in data:
        return data
    edge = re.escape(separator).encode() + rb"\r\n"
    return re.sub(rb'(?<![^%b]) *="(?=[^"%b])' % (edge, edge), b'"', data)


def _read_arrays(lines: _CsvLines) -> list[Packed] | None:
    n_rows = len(lines)
    sample = range(n_rows // _SAMPLE_START_DIVISOR, n_rows, n_rows // _SAMPLE_LINES + 1)
    edges = {*range(n_rows)[:_EDGE_LINES], *range(n_rows)[-_EDGE_LINES:]}
    with suppress(pd.errors.ParserError):
        return _parse(lines, _column_widths(lines, sample, [*sample, *edges]))
    # Some line has more cells than any that was looked at.
    return _parse(lines, _column_widths(lines, sample, range(n_rows)))


def _column_widths(lines: _CsvLines, measured: Iterable[int], counted: Iterable[int]) -> list[int]:
    """For each column in the `counted` lines, the bytes that hold its `measured` cells."""
    n_columns = max(len(lines.cells(row)) for row in counted)
    limits.check_grid(len(lines), n_columns)
    lengths = np.ones(n_columns, np.int64)
    for row in measured:
        cells = [len(cell.encode()) for cell in lines.cells(row)]
        lengths[: len(cells)] = np.maximum(lengths[: len(cells)], cells)
    whole_words = -(-lengths // WORD_BYTES) * WORD_BYTES
    return [min(int(width), MAX_PATTERN_LENGTH) for width in whole_words]


def _parse(lines: _CsvLines, widths: list[int]) -> list[Packed] | None:
    """An array for each column. Each has one spare byte, which shows that a cell was cut off."""
    if len(lines) * sum(widths) > max(_MAX_BYTES_AT_ANY_GROWTH, _MAX_GROWTH * len(lines.data)):
        return None
    frame = pd.read_csv(
        io.BytesIO(lines.data),
        sep=lines.separator,
        header=None,
        names=range(len(widths)),
        index_col=False,
        dtype={position: f"S{width + 1}" for position, width in enumerate(widths)},
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        encoding_errors="replace",
    )
    return [column.to_numpy() for _, column in frame.items()]


def _cut_off_rows(array: Packed) -> Ints:
    return np.flatnonzero(array.view(np.uint8)[array.itemsize - 1 :: array.itemsize])


def _drop_last_byte(array: Packed) -> Packed:
    return array.astype(f"S{array.itemsize - 1}")


def _read_long_cells(lines: _CsvLines, arrays: list[Packed]) -> list[dict[int, str]]:
    """For each column, the full texts of its cut-off cells, by row. Each line is split once."""
    positions_by_row = defaultdict(list)
    for position, array in enumerate(arrays):
        for row in _cut_off_rows(array).tolist():
            positions_by_row[row].append(position)
    max_bytes = _MAX_BYTES_PER_CHARACTER * limits.MAX_CELL_CHARACTERS
    long_cells: list[dict[int, str]] = [{} for _ in arrays]
    for row, positions in sorted(positions_by_row.items()):
        cells = lines.cells(row)
        for position in positions:
            text = cells[position].strip(PADDING)
            limits.check_limit(len(text.encode()), max_bytes, "bytes in a cell")
            long_cells[position][row] = text
    return long_cells
