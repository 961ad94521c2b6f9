"""Split well-formed CSV with array operations, making no Python object for each cell.

Both pandas' and pyarrow's readers were measured in its place, with `benchmarks/reading.py`:

- Plain `read_csv` makes a Python string of each cell, and reading takes about five times as long.
- With fixed-width byte columns pandas takes about 1.1 times as long in all, and so does pyarrow.
  But neither gives the same cells where a row has a spreadsheet's `="..."` guards or damaged
  bytes, and each needs about as much code around it, for ragged rows and packing, as this module.
  pyarrow also needs up to a third more memory, and installing it changes how pandas stores text.
"""

import math

import numpy as np
from numpy.typing import NDArray

from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.text.cells import Column, clean_cells
from metercast.parsing.text.packed_strings import WORD_BYTES, Packed, Texts, factorize_packed

Bytes = NDArray[np.uint8]
Positions = NDArray[np.int32]

# A column with more distinct texts than this keeps them packed.
MAX_UNPACKED_TEXTS = 5_000
# The text is searched in blocks that fit the processor's cache.
_BLOCK_BYTES = 2**18
# A longer cell, such as a title, becomes a Python string.
_MAX_PACKED_BYTES = 80
_MAX_BYTES_PER_CHARACTER = 4
# Samples are spread evenly. Their sizes are primes, so that they do not alias with a file's period.
_WIDTH_SAMPLE_SIZE = 211
_REPEAT_SAMPLE_SIZE = 1009
# The sample of widths skips the first of this many parts, where titles and headers stand.
_WIDTH_SAMPLE_SKIPPED_PART = 97
# The sample of repeats also takes neighbouring rows, since a repeat often follows at once.
_REPEAT_SAMPLE_NEIGHBOURS = 50
# Finding the few repeats among timestamps would take longer than parsing them all.
_NEARLY_DISTINCT_SHARE = 0.99
_NEWLINE, _RETURN, _QUOTE, _SPACE = b'\n\r" '


def split_columns(data: bytes, separator: str) -> list[Column] | None:
    """The columns of UTF-8 text, or None if its quotes or line ends need the `csv` module."""
    if not data or b"\0" in data:
        return None
    text = np.frombuffer(data, np.uint8)
    ends = _find_cell_ends(text, ord(separator), has_quotes=b'"' in data)
    if ends is None:
        return None
    last_cells = np.flatnonzero(text.take(ends, mode="clip") == _NEWLINE).astype(np.int32)
    if text[-1] != _NEWLINE:
        last_cells = np.append(last_cells, np.int32(len(ends)))
        ends = np.append(ends, np.int32(len(text)))
    # A carriage return anywhere but at a line's end would end a line itself.
    if b"\r" in data and data.count(b"\r") != (text[ends[last_cells] - 1] == _RETURN).sum():
        return None
    row_widths = np.diff(last_cells, prepend=np.int32(-1))
    width = int(row_widths.max())
    limits.check_grid(len(last_cells), width)
    starts = np.append(np.int32(0), ends[:-1] + 1)
    if row_widths.min() == width:
        return [
            _read_column(data, starts[column::width].copy(), ends[column::width].copy())
            for column in range(width)
        ]
    columns = []
    for column in range(width):
        rows = np.flatnonzero(row_widths > column)
        cells = last_cells[rows] - row_widths[rows] + 1 + column
        present = _read_column(data, starts[cells], ends[cells])
        codes = np.zeros(len(last_cells), present.codes.dtype)
        codes[rows] = present.codes
        columns.append(Column(codes, present.texts))
    return columns


def _find_cell_ends(text: Bytes, separator: int, *, has_quotes: bool) -> Positions | None:
    """The positions of the separators and line feeds that are not inside quotes."""
    found, rows, cells = [], 0, 0
    for start in range(0, len(text), _BLOCK_BYTES):
        block = text[start : start + _BLOCK_BYTES]
        is_special = block == _NEWLINE
        rows += int(np.count_nonzero(is_special))
        is_special |= block == separator
        cells += int(np.count_nonzero(is_special))
        limits.check_limit(rows, limits.MAX_ROWS, "rows")
        limits.check_limit(cells, limits.MAX_CELLS, "cells")
        if has_quotes:
            is_special |= block == _QUOTE
        found.append(np.flatnonzero(is_special).astype(np.int32) + np.int32(start))
    specials = np.concatenate(found)
    return _outside_quotes(text, specials, separator) if has_quotes else specials


def _outside_quotes(text: Bytes, specials: Positions, separator: int) -> Positions | None:
    """None if a quote stands inside a cell, spans lines, or is never closed."""
    characters = text[specials]
    is_quote = characters == _QUOTE
    is_inside = np.logical_xor.accumulate(is_quote)
    opening, closing = specials[is_quote & is_inside], specials[is_quote & ~is_inside]
    may_touch_quote = np.zeros(256, dtype=bool)
    may_touch_quote[[separator, _NEWLINE, _RETURN, _QUOTE, ord("=")]] = True
    at_cell_edges = may_touch_quote[text[opening[opening > 0] - 1]].all()
    at_cell_edges &= may_touch_quote[text.take(closing + 1, mode="clip")].all()
    if not at_cell_edges or is_inside[-1] or (is_inside & (characters == _NEWLINE)).any():
        return None
    return specials.compress(~(is_quote | is_inside))


def _read_column(data: bytes, starts: Positions, ends: Positions) -> Column:
    """The cells `data[starts:ends]`, of shape (n_rows,). Both arrays are changed in place."""
    _trim(np.frombuffer(data, np.uint8), starts, ends)
    lengths = ends - starts
    width = _packed_width(lengths)
    is_unpackable = (lengths > width) | (starts > len(data) - width)
    if len(data) < width:
        codes: Ints = np.zeros(len(starts), np.int64)
        packed = np.zeros(1, "S8")
    else:
        packed = _pack(data, starts.clip(max=len(data) - width), lengths * ~is_unpackable, width)
        if _is_nearly_distinct(packed):
            codes = np.arange(len(packed))
        else:
            codes, packed = factorize_packed(packed)
    max_bytes = _MAX_BYTES_PER_CHARACTER * limits.MAX_CELL_CHARACTERS
    limits.check_limit(lengths.max(), max_bytes, "bytes in a cell")

    # Python strings are made of the rows that did not fit, and of the packed texts to be cleaned.
    rows = np.flatnonzero(is_unpackable)
    stays_packed = len(packed) > MAX_UNPACKED_TEXTS
    unpacked = np.flatnonzero(_needs_cleaning(packed)) if stays_packed else np.arange(len(packed))
    raw = [data[a:b] for a, b in zip(starts[rows].tolist(), ends[rows].tolist(), strict=True)]
    raw += packed[unpacked].tolist()
    strings = clean_cells([cell.decode(errors="replace").replace('""', '"') for cell in raw])

    # In the column's codes, the strings come first and the packed texts after them.
    n_strings = len(strings.texts)
    n_texts = n_strings + len(packed)
    new_codes = np.arange(n_strings, n_texts, dtype=np.min_scalar_type(n_texts))
    new_codes[unpacked] = strings.codes[len(rows) :]
    cell_codes = new_codes[codes]
    cell_codes[rows] = strings.codes[: len(rows)]
    if len(unpacked) == len(packed):
        return Column(cell_codes, strings.texts)
    # No cell refers to the unpacked texts' places any more, so any clean text can fill them.
    first_clean = np.setdiff1d(np.arange(len(unpacked) + 1), unpacked)[0]
    packed[unpacked] = packed[first_clean]
    return Column(cell_codes, Texts(strings.texts.strings, packed))


def _packed_width(lengths: Positions) -> int:
    """The bytes, in whole machine words, that hold the longest of a sample of the cells."""
    first = len(lengths) // _WIDTH_SAMPLE_SKIPPED_PART
    longest = int(lengths[first :: len(lengths) // _WIDTH_SAMPLE_SIZE + 1].max())
    return min(max(math.ceil(longest / WORD_BYTES), 1) * WORD_BYTES, _MAX_PACKED_BYTES)


def _is_nearly_distinct(packed: Packed) -> bool:
    if len(packed) <= MAX_UNPACKED_TEXTS:
        return False
    stride = len(packed) // _REPEAT_SAMPLE_SIZE + 1
    sample = np.append(packed[stride::stride], packed[1:stride][:_REPEAT_SAMPLE_NEIGHBOURS])
    return len(set(sample.tolist())) > _NEARLY_DISTINCT_SHARE * len(sample)


def _trim(text: Bytes, starts: Positions, ends: Positions) -> None:
    """Move the ends past a carriage return, a pair of quotes, and padding."""
    for attempt in range(_MAX_PACKED_BYTES):
        first, last = text.take(starts, mode="clip"), text.take(ends - 1, mode="clip")
        in_quotes = (first == _QUOTE) & (last == _QUOTE) & (ends - starts > 1) & (attempt < 2)
        from_end = (in_quotes | (last <= _SPACE)) & (ends > starts)
        ends -= from_end
        from_start = (in_quotes | (first <= _SPACE)) & (ends > starts)
        starts += from_start
        if not (from_start.any() or from_end.any()):
            return


def _pack(data: bytes, starts: Positions, lengths: Positions, width: int) -> Packed:
    """Copy `width` bytes from each start, and zero those past the cell's length."""
    windows = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=(1,))
    masks = np.where(np.arange(width) < np.arange(width + 1)[:, None], 255, 0).astype(np.uint8)
    packed = windows[starts].view(np.uint64)
    packed &= masks.view(f"V{width}").ravel().take(lengths).view(np.uint64)
    return packed.view(f"S{width}")


def _needs_cleaning(packed: Packed) -> Bools:
    """The empty texts, and those with a spreadsheet's guard or more than ASCII."""
    rows = packed.view(np.uint8).reshape(len(packed), -1)
    first = rows[:, 0].copy()
    needs_cleaning: Bools = (
        (first <= _SPACE) | (first == ord("'")) | (first == ord("=")) | (first == _QUOTE)
    )
    needs_cleaning[np.flatnonzero(rows > 127) // packed.itemsize] = True
    return needs_cleaning
