"""Encode an array of fixed-width bytes as a `Column`, with few of its texts as Python strings."""

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.text.cells import Column, clean_cells
from metercast.parsing.text.packed_strings import Packed, Texts, factorize_packed

# A column with more distinct texts than this keeps them packed.
MAX_UNPACKED_TEXTS = 5_000
# The space and the control characters, such as the Ctrl-Z with which old programs end a file.
PADDING = "".join(map(chr, range(1, ord(" ") + 1)))

# Repeats are looked for in cells from all over, and in the first few: where each time has a row
# for every meter, its repeats stand side by side.
_SPREAD_SAMPLE_SIZE = 1009
_ADJACENT_SAMPLE_SIZE = 50
_MIN_DISTINCT_SHARE = 0.99


def make_column(cells: Packed, long_cells: dict[int, str]) -> Column:
    """`cells`, of shape (n_rows,), is overwritten. `long_cells` has the rows that did not fit."""
    long_rows = list(long_cells)
    cells[long_rows] = b""
    cells = np.strings.strip(cells, PADDING.encode()).astype(cells.dtype, copy=False)
    codes: Ints
    if _is_nearly_all_distinct(cells):
        # Finding the few repeats among timestamps would take longer than parsing them all.
        codes, packed = np.arange(len(cells)), cells
    else:
        codes, packed = factorize_packed(cells)

    is_many = len(packed) > MAX_UNPACKED_TEXTS
    to_unpack = np.flatnonzero(_needs_cleaning(packed)) if is_many else np.arange(len(packed))
    unpacked = [text.decode(errors="replace") for text in packed[to_unpack].tolist()]
    strings = clean_cells([*long_cells.values(), *unpacked])

    # In `Texts`, the codes of packed texts follow those of the strings.
    n_texts = len(strings.texts) + len(packed)
    final_codes = np.arange(len(strings.texts), n_texts, dtype=np.min_scalar_type(n_texts))
    final_codes[to_unpack] = strings.codes[len(long_rows) :]
    row_codes = final_codes[codes]
    row_codes[long_rows] = strings.codes[: len(long_rows)]
    if len(to_unpack) == len(packed):
        return Column(row_codes, strings.texts)
    # No code points to an unpacked text's old place, but packed texts must all be clean ASCII.
    first_clean = np.setdiff1d(np.arange(len(to_unpack) + 1), to_unpack)[0]
    packed[to_unpack] = packed[first_clean]
    return Column(row_codes, Texts(strings.texts.strings, packed))


def _is_nearly_all_distinct(cells: Packed) -> bool:
    if len(cells) <= MAX_UNPACKED_TEXTS:
        return False
    stride = len(cells) // _SPREAD_SAMPLE_SIZE + 1
    sample = np.append(cells[stride::stride], cells[1:stride][:_ADJACENT_SAMPLE_SIZE])
    return len(set(sample.tolist())) > _MIN_DISTINCT_SHARE * len(sample)


def _needs_cleaning(packed: Packed) -> Bools:
    """The empty texts, and those with a spreadsheet's guard or with more than ASCII."""
    characters = packed.view(np.uint8).reshape(len(packed), -1)
    first = characters[:, 0].copy()
    needs_cleaning: Bools = (
        (first == 0) | (first == ord("'")) | (first == ord("=")) | (first == ord('"'))
    )
    needs_cleaning[np.flatnonzero(characters > 127) // packed.itemsize] = True
    return needs_cleaning
