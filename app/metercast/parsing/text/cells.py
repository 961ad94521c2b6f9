"""Columns and grids of text. A cell is a code that stands for one of its column's texts."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import latest_where, span_of
from metercast.parsing.text.packed_strings import Codes, Numbering, Shape, Texts

_SPREADSHEET_GUARD = re.compile(r"""^="(.*)"$|^'(.*?)'?$""")
_MARKUP = re.compile(rb"<\?xml|<html|<table|<(\w+:)?(feed|entry)|espi")
_ROWS_AT_ONCE = 2_000
_SAMPLE = 300


@dataclass(frozen=True, eq=False)
class Column:
    codes: Codes
    texts: Texts

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        numbering = Numbering()
        return cls(numbering.codes(cells), Texts(list(numbering)))

    @classmethod
    def repeated(cls, text: str, size: int) -> "Column":
        single = cls.of([text])
        return cls(single.codes.repeat(size), single.texts)

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        if all(column.texts is columns[0].texts for column in columns):
            return cls(np.concatenate([column.codes for column in columns]), columns[0].texts)
        numbering = Numbering()
        codes = [numbering.codes(column.texts.as_list())[column.codes] for column in columns]
        return cls(np.concatenate(codes), Texts(list(numbering)))

    def __len__(self) -> int:
        return len(self.codes)

    def cell(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def take(self, rows: Codes | Bools | slice) -> "Column":
        return Column(self.codes[rows], self.texts)

    @cached_property
    def sample(self) -> "Column":
        """Filled cells from all over. Uneven strides do not fall in with a file's rhythm."""
        rows = np.flatnonzero(self.codes)
        if len(rows) > _SAMPLE:
            rows = rows[(np.arange(_SAMPLE) * 0.6180339887 % 1 * len(rows)).astype(np.int64)]
        return Column.of([self.texts[code] for code in self.codes[np.sort(rows)].tolist()])

    def share(self, test: Callable[[Shape], object]) -> float:
        """About what share of the filled cells passes."""
        return float(self.sample.where_shape(test).mean()) if len(self.sample) else 0.0

    def renamed(self, rename: Callable[[str], str]) -> "Column":
        names = [""] * len(self.texts)
        for code in self.used:
            names[code] = rename(self.texts[code])
        return Column.of(names).take(self.codes)

    def filled_down(self) -> "Column":
        """Each empty cell takes the text above it, as under a merged cell."""
        return self.take(np.maximum(latest_where(self.filled), 0))

    @property
    def filled(self) -> Bools:
        return np.asarray(self.codes != 0)

    @cached_property
    def _present(self) -> Bools:
        present = np.zeros(len(self.texts), dtype=bool)
        present[self.codes.astype(np.intp)] = True
        present[0] = False
        return present

    @cached_property
    def used(self) -> Ints:
        """The codes of the non-empty texts that this column holds."""
        return np.flatnonzero(self._present)

    def labels(self) -> list[str]:
        return [self.texts[code] for code in self.used]

    @cached_property
    def shapes(self) -> list[Shape]:
        """Those of the texts that this column holds."""
        held = [(shape, span_of(self._present[shape.at])) for shape in self.texts.shapes]
        shapes = [replace(s, members=s.members[at], characters=s.characters[at]) for s, at in held]
        return [shape for shape in shapes if len(shape.members)]

    def where(self, test: Callable[[str], object]) -> Bools:
        """The non-empty cells whose text passes."""
        passes = np.zeros(len(self.texts), dtype=bool)
        passes[self.used] = [bool(test(label)) for label in self.labels()]
        return passes[self.codes]

    def where_shape(self, test: Callable[[Shape], object]) -> Bools:
        passes = np.zeros(len(self.texts), dtype=bool)
        for shape in filter(test, self.texts.shapes):
            passes[shape.at] = True
        return passes.take(self.codes) if passes.any() else np.zeros(len(self), dtype=bool)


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


@dataclass(frozen=True)
class Document:
    """A text file in UTF-8, before it is split into cells."""

    origin: str
    data: bytes

    @property
    def head(self) -> bytes:
        return self.data[:20_000].lstrip().lower()

    @property
    def is_markup(self) -> bool:
        return self.head.startswith(b"<") and _MARKUP.search(self.head) is not None


def check_size(rows: int, columns: int) -> None:
    limits.check_limit(columns, limits.MAX_COLUMNS, "columns")
    limits.check_limit(rows, limits.MAX_ROWS, "rows")
    limits.check_limit(rows * columns, limits.MAX_CELLS, "cells")


def make_grid(rows: Iterable[Sequence[str]], origin: str = "", separator: str = "") -> Grid:
    numberings: list[Numbering] = []
    parts: list[list[Codes]] = []
    height = 0
    rows = iter(rows)
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        width = max(len(parts), *map(len, chunk))
        check_size(height + len(chunk), width)
        while len(parts) < width:
            numberings.append(Numbering())
            parts.append([np.zeros(height, np.uint8)])
        columns = zip_longest(*chunk, fillvalue="")
        for numbering, codes in zip(numberings, parts, strict=True):
            cells = next(columns, None)
            codes.append(numbering.codes(cells) if cells else np.zeros(len(chunk), np.uint8))
        height += len(chunk)
    return Grid(
        [tidied(list(n)).take(np.concatenate(c)) for c, n in zip(parts, numberings, strict=True)],
        origin,
        separator,
    )


def tidied(texts: list[str]) -> Column:
    """Without padding, and without the marks that keep a spreadsheet from changing a cell."""
    limits.check_limit(
        max(map(len, texts), default=0), limits.MAX_CELL_CHARACTERS, "characters in a cell"
    )
    tidy = list(map(str.strip, texts))
    joined = "".join(tidy)
    if not joined.isascii():
        tidy = [unicodedata.normalize("NFC", text).replace("\xa0", " ") for text in tidy]
    if any(mark in joined for mark in ('="', "'", "\0", "\ufeff", "\u200e", "\u200b")):
        tidy = [re.sub("[\0\ufeff\u200e\u200b]", "", text) for text in tidy]
        tidy = [_SPREADSHEET_GUARD.sub(r"\1\2", text).strip() for text in tidy]
    return Column.of(tidy)
