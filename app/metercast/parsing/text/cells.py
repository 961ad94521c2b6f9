"""Columns and grids of text, dictionary-encoded so that each distinct text is parsed once."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import last_true_position, mask_as_slice
from metercast.parsing.text.packed_strings import Codes, Factorizer, PatternGroup, Texts

# ="007" or '007, which keep a spreadsheet from converting a cell.
_SPREADSHEET_GUARD = re.compile(r"""^="(.*)"$|^'(.*?)'?$""")
_MARKUP = re.compile(rb"<\?xml|<html|<table|<(\w+:)?(feed|entry)|espi")
_INVISIBLE = "\0\ufeff\u200e\u200b"
_DOCUMENT_HEAD_BYTES = 20_000
_CHUNK_ROWS = 2_000
_SAMPLE_SIZE = 300
_GOLDEN_RATIO_FRACTION = 0.6180339887


@dataclass(frozen=True, eq=False)
class Column:
    """`codes`, of shape (n_rows,), index `texts`. Code 0 is the empty cell."""

    codes: Codes
    texts: Texts

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        factorizer = Factorizer()
        return cls(factorizer.codes(cells), Texts(list(factorizer)))

    @classmethod
    def repeated(cls, text: str, size: int) -> "Column":
        single = cls.of([text])
        return cls(single.codes.repeat(size), single.texts)

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        if all(column.texts is columns[0].texts for column in columns):
            return cls(np.concatenate([column.codes for column in columns]), columns[0].texts)
        factorizer = Factorizer()
        codes = [factorizer.codes(column.texts.as_list())[column.codes] for column in columns]
        return cls(np.concatenate(codes), Texts(list(factorizer)))

    def __len__(self) -> int:
        return len(self.codes)

    def cell(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def take(self, rows: Codes | Bools | slice) -> "Column":
        return Column(self.codes[rows], self.texts)

    @cached_property
    def sample(self) -> "Column":
        """Filled cells from all over. Golden-ratio strides do not alias with a file's period."""
        rows = np.flatnonzero(self.codes)
        if len(rows) > _SAMPLE_SIZE:
            fractions = np.arange(_SAMPLE_SIZE) * _GOLDEN_RATIO_FRACTION % 1
            rows = rows[(fractions * len(rows)).astype(np.int64)]
        return self.take(np.sort(rows)).compacted()

    def compacted(self) -> "Column":
        """With texts of its own, so that a few rows of a long column are quick to read."""
        return Column.of([self.texts[code] for code in self.codes.tolist()])

    def share(self, test: Callable[[PatternGroup], object]) -> float:
        """The share of the filled cells whose pattern passes, estimated from the sample."""
        return float(self.sample.where_pattern(test).mean()) if len(self.sample) else 0.0

    def map_texts(self, rename: Callable[[str], str]) -> "Column":
        """The column with `rename` applied to each non-empty text."""
        names = [""] * len(self.texts)
        for code in self.used_codes:
            names[code] = rename(self.texts[code])
        return Column.of(names).take(self.codes)

    def filled_down(self) -> "Column":
        """Each empty cell takes the text above it, as under a merged cell."""
        return self.take(np.maximum(last_true_position(self.filled), 0))

    @property
    def filled(self) -> Bools:
        return np.asarray(self.codes != 0)

    @cached_property
    def _is_used(self) -> Bools:
        """Shape (n_texts,). A column taken from another shares its texts, and may use only some."""
        is_used = np.zeros(len(self.texts), dtype=bool)
        is_used[self.codes.astype(np.intp)] = True
        is_used[0] = False
        return is_used

    @cached_property
    def used_codes(self) -> Ints:
        """The codes of the non-empty texts that this column holds."""
        return np.flatnonzero(self._is_used)

    def labels(self) -> list[str]:
        """The non-empty texts that this column holds."""
        return [self.texts[code] for code in self.used_codes]

    @cached_property
    def pattern_groups(self) -> list[PatternGroup]:
        """The texts that this column holds, grouped by pattern."""
        groups = []
        for group in self.texts.groups:
            held = mask_as_slice(self._is_used[group.index])
            if len(members := group.members[held]):
                groups.append(replace(group, members=members, characters=group.characters[held]))
        return groups

    def where(self, test: Callable[[str], object]) -> Bools:
        """A mask of the non-empty cells whose text passes."""
        passes = np.zeros(len(self.texts), dtype=bool)
        passes[self.used_codes] = [bool(test(label)) for label in self.labels()]
        return passes[self.codes]

    def where_pattern(self, test: Callable[[PatternGroup], object]) -> Bools:
        """A mask of the non-empty cells whose pattern passes."""
        passes = np.zeros(len(self.texts), dtype=bool)
        for group in filter(test, self.texts.groups):
            passes[group.index] = True
        return passes.take(self.codes) if passes.any() else np.zeros(len(self), dtype=bool)


@dataclass(frozen=True, eq=False)
class Grid:
    """All the cells of a text file or of a sheet. A sheet has no separator.

    Where an upload holds several files or sheets, the grid carries the name of its own.
    """

    columns: list[Column]
    source: str = ""
    separator: str = ""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, position: int) -> list[str]:
        return [column.cell(position) for column in self.columns]


@dataclass(frozen=True)
class Document:
    """A text file in UTF-8, before it is split into cells."""

    source: str
    data: bytes

    @property
    def head(self) -> bytes:
        return self.data[:_DOCUMENT_HEAD_BYTES].lstrip().lower()

    @property
    def is_markup(self) -> bool:
        return self.head.startswith(b"<") and _MARKUP.search(self.head) is not None


def make_grid(rows: Iterable[Sequence[str]], source: str = "", separator: str = "") -> Grid:
    """Encode rows of any lengths, a chunk at a time, so that few strings are in memory at once."""
    factorizers: list[Factorizer] = []
    chunks_by_column: list[list[Codes]] = []
    height = 0
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        width = max(len(factorizers), *map(len, chunk))
        limits.check_grid(height + len(chunk), width)
        while len(factorizers) < width:
            factorizers.append(Factorizer())
            chunks_by_column.append([np.zeros(height, np.uint8)])
        transposed = zip_longest(*chunk, fillvalue="")
        for factorizer, chunks in zip(factorizers, chunks_by_column, strict=True):
            cells = next(transposed, None)
            chunks.append(factorizer.codes(cells) if cells else np.zeros(len(chunk), np.uint8))
        height += len(chunk)
    columns = [
        clean_cells(list(factorizer)).take(np.concatenate(chunks))
        for factorizer, chunks in zip(factorizers, chunks_by_column, strict=True)
    ]
    return Grid(columns, source, separator)


def clean_cells(texts: list[str]) -> Column:
    """The texts as a column, without padding, invisible characters and spreadsheet guards."""
    longest = max(map(len, texts), default=0)
    limits.check_limit(longest, limits.MAX_CELL_CHARACTERS, "characters in a cell")
    cleaned = list(map(str.strip, texts))
    # Most columns need neither step below, which a search of all their text at once shows.
    joined = "".join(cleaned)
    if not joined.isascii():
        cleaned = [unicodedata.normalize("NFC", text).replace("\xa0", " ") for text in cleaned]
    if any(unwanted in joined for unwanted in ('="', "'", *_INVISIBLE)):
        cleaned = [re.sub(f"[{_INVISIBLE}]", "", text) for text in cleaned]
        cleaned = [_SPREADSHEET_GUARD.sub(r"\1\2", text).strip() for text in cleaned]
    return Column.of(cleaned)
