"""Columns of text, stored so that millions of cells are parsed at array speed.

A column holds each distinct text once. Texts that differ only in their digits share a *pattern*,
such as `99/99/9999 99:99`, so a regular expression runs once for a pattern and not once for a cell.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from metercast.parsing import limits
from metercast.parsing.arrays import Bools, Floats, Ints, latest_where, positions_by_value

Codes = NDArray[np.integer]

_DIGITS_TO_NINES = bytes.maketrans(b"012345678", b"999999999")
_SPREADSHEET_GUARD = re.compile(r"""^="(.*)"$|^'(.*?)'?$""")
_ROWS_AT_ONCE = 2_000
_SAMPLE = 300


class _Numbering(defaultdict[str, int]):
    """Gives each new text the next number. The empty text is 0."""

    def __init__(self) -> None:
        super().__init__(count(1).__next__, {"": 0})

    def codes(self, texts: Sequence[str]) -> Codes:
        codes = np.fromiter(map(self.__getitem__, texts), np.int32, len(texts))
        return codes.astype(np.min_scalar_type(len(self)))


class Texts:
    """The distinct texts of a column, the empty one first."""

    def __init__(self, items: list[str]) -> None:
        self.items = items

    @cached_property
    def _joined(self) -> str:
        joined = "\0".join(self.items)
        return joined if joined.isascii() else unicodedata.normalize("NFKC", joined)

    @cached_property
    def characters(self) -> NDArray[np.uint8]:
        return np.frombuffer(self._joined.encode("ascii", "replace"), np.uint8)

    @cached_property
    def starts(self) -> Ints:
        return np.concatenate([[0], np.flatnonzero(self.characters == 0) + 1])

    @cached_property
    def patterns(self) -> tuple[list[str], Codes]:
        """The distinct patterns, and which of them each text has."""
        masked = self._joined.encode(errors="replace").translate(_DIGITS_TO_NINES).decode()
        numbering = _Numbering()
        codes = numbering.codes(masked.split("\0"))
        return list(numbering), codes


@dataclass(frozen=True, eq=False)
class Shape:
    """The texts that share one pattern. `members` are their positions in `texts`."""

    pattern: str
    members: Ints
    texts: Texts

    @property
    def example(self) -> str:
        return unicodedata.normalize("NFKC", self.texts.items[self.members[0]])

    def number(self, start: int, end: int) -> Floats:
        """For each member, the number that the digits between two positions spell."""
        starts = self.texts.starts[self.members]
        total = np.zeros(len(starts))
        for position in range(start, end):
            if self.pattern[position] == "9":
                total = total * 10 + (self.texts.characters[starts + position] - ord("0"))
        return total


@dataclass(frozen=True, eq=False)
class Column:
    codes: Codes
    texts: Texts

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        numbering = _Numbering()
        return cls(numbering.codes(cells), Texts(list(numbering)))

    @classmethod
    def repeated(cls, text: str, size: int) -> "Column":
        single = cls.of([text])
        return cls(single.codes.repeat(size), single.texts)

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        if all(column.texts is columns[0].texts for column in columns):
            return cls(np.concatenate([column.codes for column in columns]), columns[0].texts)
        numbering = _Numbering()
        codes = [numbering.codes(column.texts.items)[column.codes] for column in columns]
        return cls(np.concatenate(codes), Texts(list(numbering)))

    def __len__(self) -> int:
        return len(self.codes)

    def cell(self, row: int) -> str:
        return self.texts.items[self.codes[row]]

    def take(self, rows: Codes | Bools) -> "Column":
        return Column(self.codes[rows], self.texts)

    @cached_property
    def sample(self) -> "Column":
        """Filled cells from all over. Uneven strides do not fall in with a file's rhythm."""
        rows = np.flatnonzero(self.codes)
        if len(rows) > _SAMPLE:
            rows = rows[(np.arange(_SAMPLE) * 0.6180339887 % 1 * len(rows)).astype(np.int64)]
        return Column.of([self.cell(row) for row in np.sort(rows)])

    def share(self, test: Callable[[Shape], object]) -> float:
        """About what share of the filled cells passes."""
        return float(self.sample.where_shape(test).mean()) if len(self.sample) else 0.0

    def renamed(self, rename: Callable[[str], str]) -> "Column":
        names = [""] * len(self.texts.items)
        for code in self.used:
            names[code] = rename(self.texts.items[code])
        return Column.of(names).take(self.codes)

    def filled_down(self) -> "Column":
        """Each empty cell takes the text above it, as under a merged cell."""
        return self.take(np.maximum(latest_where(self.filled), 0))

    @property
    def filled(self) -> Bools:
        return np.asarray(self.codes != 0)

    @cached_property
    def used(self) -> Ints:
        """The positions in `texts` of the non-empty texts that this column holds."""
        present = np.zeros(len(self.texts.items), dtype=bool)
        present[self.codes] = True
        return np.flatnonzero(present[1:]) + 1

    def labels(self) -> list[str]:
        return [self.texts.items[code] for code in self.used]

    def shapes(self) -> Iterator[Shape]:
        patterns, codes = self.texts.patterns
        for positions in positions_by_value(codes[self.used].astype(np.int64)):
            members = self.used[positions]
            yield Shape(patterns[codes[members[0]]], members, self.texts)

    def where(self, test: Callable[[str], object]) -> Bools:
        """The non-empty cells whose text passes."""
        passes = np.zeros(len(self.texts.items), dtype=bool)
        passes[self.used] = [bool(test(label)) for label in self.labels()]
        return passes[self.codes]

    def where_shape(self, test: Callable[[Shape], object]) -> Bools:
        passes = np.zeros(len(self.texts.items), dtype=bool)
        for shape in self.shapes():
            passes[shape.members] = bool(test(shape))
        return passes[self.codes]


@dataclass(frozen=True, eq=False)
class Grid:
    """All the cells of a text file or of a sheet. A sheet has no separator."""

    columns: list[Column]
    origin: str = ""
    separator: str = ""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, position: int) -> list[str]:
        return [column.cell(position) for column in self.columns]


def make_grid(rows: Iterable[Sequence[str]], origin: str = "", separator: str = "") -> Grid:
    numberings: list[_Numbering] = []
    parts: list[list[Codes]] = []
    height = 0
    rows = iter(rows)
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        width = max(len(parts), *map(len, chunk))
        limits.check_limit(width, limits.MAX_COLUMNS, "columns")
        limits.check_limit(height + len(chunk), limits.MAX_ROWS, "rows")
        limits.check_limit((height + len(chunk)) * width, limits.MAX_CELLS, "cells")
        while len(parts) < width:
            numberings.append(_Numbering())
            parts.append([np.zeros(height, np.uint8)])
        columns = zip_longest(*chunk, fillvalue="")
        for numbering, codes in zip(numberings, parts, strict=True):
            cells = next(columns, None)
            codes.append(numbering.codes(cells) if cells else np.zeros(len(chunk), np.uint8))
        height += len(chunk)
    return Grid(
        [_tidied(np.concatenate(c), list(n)) for c, n in zip(parts, numberings, strict=True)],
        origin,
        separator,
    )


def _tidied(codes: Codes, texts: list[str]) -> Column:
    """Without padding, and without the marks that keep a spreadsheet from changing a cell."""
    limits.check_limit(max(map(len, texts)), limits.MAX_CELL_CHARACTERS, "characters in a cell")
    tidy = list(map(str.strip, texts))
    joined = "".join(tidy)
    if any(mark in joined for mark in ('="', "'", "\0", "\ufeff", "\u200e", "\u200b")):
        tidy = [re.sub("[\0\ufeff\u200e\u200b]", "", text) for text in tidy]
        tidy = [_SPREADSHEET_GUARD.sub(r"\1\2", text).strip() for text in tidy]
    return Column(codes, Texts(texts)) if tidy == texts else Column.of(tidy).take(codes)
