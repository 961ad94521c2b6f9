"""Split well-formed CSV with array operations, making no Python object for each cell."""

import numpy as np
from numpy.typing import NDArray

from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.text.cells import Column, clean_cells
from metercast.parsing.text.packed_strings import Packed, Texts, factorize_packed

Bytes = NDArray[np.uint8]
Positions = NDArray[np.int32]

# A column with more distinct texts than this keeps them packed.
MAX_UNPACKED_TEXTS = 5_000
_BLOCK = 2**18
_WIDEST_PACKED = 80
_NEWLINE, _RETURN, _QUOTE, _SPACE = b'\n\r" '


def split_columns(data: bytes, separator: str) -> list[Column] | None:
    """The columns of UTF-8 text, or None if its quotes or line ends need the `csv` module."""
    text = np.frombuffer(data, np.uint8)
    ends = None if b"\0" in data or not data else _cell_ends(text, ord(separator), b'"' in data)
    if ends is None:
        return None
    lasts = np.flatnonzero(text.take(ends, mode="clip") == _NEWLINE).astype(np.int32)
    if text[-1] != _NEWLINE:
        ends, lasts = np.append(ends, np.int32(len(text))), np.append(lasts, np.int32(len(ends)))
    if b"\r" in data and data.count(b"\r") != (text[ends[lasts] - 1] == _RETURN).sum():
        return None
    widths = np.diff(lasts, prepend=np.int32(-1))
    width = int(widths.max())
    limits.check_grid(len(lasts), width)
    starts = np.append(np.int32(0), ends[:-1] + 1)
    is_even = widths.min() == width
    columns = []
    for at in range(width):
        if is_even:
            columns.append(_column(data, starts[at::width].copy(), ends[at::width].copy()))
            continue
        rows = np.flatnonzero(widths > at)
        cells = lasts[rows] - widths[rows] + 1 + at
        present = _column(data, starts[cells], ends[cells])
        codes = np.zeros(len(lasts), present.codes.dtype)
        codes[rows] = present.codes
        columns.append(Column(codes, present.texts))
    return columns


def _cell_ends(text: Bytes, separator: int, has_quotes: bool) -> Positions | None:
    found, rows, cells = [], 0, 0
    for start in range(0, len(text), _BLOCK):
        block = text[start : start + _BLOCK]
        is_mark = block == _NEWLINE
        rows += int(np.count_nonzero(is_mark))
        is_mark |= block == separator
        cells += int(np.count_nonzero(is_mark))
        limits.check_limit(rows, limits.MAX_ROWS, "rows")
        limits.check_limit(cells, limits.MAX_CELLS, "cells")
        if has_quotes:
            is_mark |= block == _QUOTE
        found.append(np.flatnonzero(is_mark).astype(np.int32) + np.int32(start))
    marks = np.concatenate(found)
    if not has_quotes:
        return marks
    characters = text[marks]
    is_quote = characters == _QUOTE
    is_inside = np.logical_xor.accumulate(is_quote)
    opening, closing = marks[is_quote & is_inside], marks[is_quote & ~is_inside]
    beside = np.zeros(256, dtype=bool)
    beside[[separator, _NEWLINE, _RETURN, _QUOTE, ord("=")]] = True
    at_edges = beside[text[opening[opening > 0] - 1]].all()
    at_edges &= beside[text.take(closing + 1, mode="clip")].all()
    if not at_edges or is_inside[-1] or (is_inside & (characters == _NEWLINE)).any():
        return None
    return marks.compress(~(is_quote | is_inside))


def _column(data: bytes, starts: Positions, ends: Positions) -> Column:
    text = np.frombuffer(data, np.uint8)
    _trim(text, starts, ends)
    lengths = ends - starts
    sample = lengths[len(lengths) // 97 :: len(lengths) // 211 + 1]
    width = min(-(-int(sample.max()) // 8) * 8 or 8, _WIDEST_PACKED)
    is_odd = (lengths > width) | (starts > len(data) - width)
    if len(data) < width:
        codes: Ints = np.zeros(len(starts), np.int64)
        packed = np.zeros(1, "S8")
    else:
        packed = _pack(data, starts.clip(max=len(data) - width), lengths * ~is_odd, width)
        stride = len(packed) // 1009 + 1
        some = np.append(packed[stride::stride], packed[1:stride][:50])
        is_varied = len(packed) > MAX_UNPACKED_TEXTS and len(set(some.tolist())) > 0.99 * len(some)
        # Finding the few repeats among timestamps would take longer than parsing them all.
        codes, packed = (np.arange(len(packed)), packed) if is_varied else factorize_packed(packed)

    odd = np.flatnonzero(is_odd)
    limits.check_limit(lengths.max(), 4 * limits.MAX_CELL_CHARACTERS, "bytes in a cell")
    loose = (
        np.flatnonzero(_needs_care(packed))
        if len(packed) > MAX_UNPACKED_TEXTS
        else np.arange(len(packed))
    )
    raw = [data[a:b] for a, b in zip(starts[odd].tolist(), ends[odd].tolist(), strict=True)]
    raw += packed[loose].tolist()
    strings = clean_cells([cell.decode(errors="replace").replace('""', '"') for cell in raw])

    first = len(strings.texts)
    places = np.arange(first, first + len(packed), dtype=np.min_scalar_type(first + len(packed)))
    places[loose] = strings.codes[len(odd) :]
    cells = places[codes]
    cells[odd] = strings.codes[: len(odd)]
    if len(loose) == len(packed):
        return Column(cells, strings.texts)
    # The loose texts keep their places, unused, under a text that any other would do for.
    packed[loose] = packed[np.setdiff1d(np.arange(len(loose) + 1), loose)[0]]
    return Column(cells, Texts(strings.texts.strings, packed))


def _trim(text: Bytes, starts: Positions, ends: Positions) -> None:
    """Move the ends past a carriage return, a pair of quotes, and padding."""
    for attempt in range(_WIDEST_PACKED):
        first, last = text.take(starts, mode="clip"), text.take(ends - 1, mode="clip")
        in_quotes = (first == _QUOTE) & (last == _QUOTE) & (ends - starts > 1) & (attempt < 2)
        from_end = (in_quotes | (last <= _SPACE)) & (ends > starts)
        ends -= from_end
        from_start = (in_quotes | (first <= _SPACE)) & (ends > starts)
        starts += from_start
        if not (from_start.any() or from_end.any()):
            return


def _pack(data: bytes, starts: Positions, lengths: Positions, width: int) -> Packed:
    windows = np.ndarray(len(data) - width + 1, f"V{width}", data, strides=(1,))
    masks = np.where(np.arange(width) < np.arange(width + 1)[:, None], 255, 0).astype(np.uint8)
    packed = windows[starts].view(np.uint64)
    packed &= masks.view(f"V{width}").ravel().take(lengths).view(np.uint64)
    return packed.view(f"S{width}")


def _needs_care(packed: Packed) -> Bools:
    """The empty texts, and those with a spreadsheet's guard or more than ASCII."""
    rows = packed.view(np.uint8).reshape(len(packed), -1)
    first = rows[:, 0].copy()
    needs_care: Bools = (
        (first <= _SPACE) | (first == ord("'")) | (first == ord("=")) | (first == _QUOTE)
    )
    needs_care[np.flatnonzero(rows > 127) // packed.itemsize] = True
    return needs_care
