"""The texts of a column, stored so that millions of them are parsed at array speed.

Texts that differ only in their digits share a *pattern*, such as `99/99/9999 99:99`, so a regular
expression runs once for a pattern and not once for a cell.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import positions_as_slice, positions_by_value

Codes = NDArray[np.integer]
Packed = NDArray[np.bytes_]

_DIGITS_TO_NINES = bytes.maketrans(b"012345678", b"999999999")
# The bits of an ASCII digit that hold its value.
_DIGIT_BITS = 15
# Packed texts are padded to a multiple of this, so that they can be compared as integers.
WORD_BYTES = 8
# No number or timestamp is longer, so only this much of a text is kept as an array.
MAX_PATTERN_LENGTH = 80
# As many texts as fit the processor's cache.
_BLOCK = 8_192
_NOTHING_PACKED = np.zeros(0, "S8")


class Factorizer(defaultdict[str, int]):
    """Gives each new text the next code, over any number of calls. The empty text is 0."""

    def __init__(self) -> None:
        super().__init__(count(1).__next__, {"": 0})

    def codes(self, texts: Sequence[str]) -> Codes:
        codes = np.fromiter(map(self.__getitem__, texts), np.int32, len(texts))
        return codes.astype(np.min_scalar_type(len(self)))


def _as_words(packed: Packed) -> Ints:
    """The same bytes as integers, shape (n_texts, n_words)."""
    return packed.view(np.int64).reshape(len(packed), packed.itemsize // WORD_BYTES)


def factorize_packed(packed: Packed) -> tuple[Ints, Packed]:
    """`pd.factorize` for packed texts: each one's code, and the distinct texts."""
    codes = np.zeros(len(packed), np.int64)
    n_distinct = 1
    for word in _as_words(packed).T:
        if (word != word[:1]).any():
            refined, uniques = pd.factorize(word)
            if n_distinct > 1:
                refined, uniques = pd.factorize(codes * len(uniques) + refined)
            codes, n_distinct = refined, len(uniques)
    examples = np.zeros(min(n_distinct, len(packed)), np.int64)
    examples[codes] = np.arange(len(packed))
    return codes, packed[examples]


def _factorize_patterns(packed: Packed) -> tuple[Ints, Packed]:
    """The code of each text's pattern, and the distinct patterns with zeros for digits.

    Neighbours mostly share a pattern, so only the first text of each run is factorized.
    """
    starts_run = np.ones(len(packed), dtype=bool)
    run_patterns = []
    for start in range(0, len(packed), _BLOCK):
        characters = packed[start : start + _BLOCK].view(np.uint8)
        is_digit = (characters - ord("0") < 10).view(np.uint8)
        zeroed = (characters & ~(is_digit * _DIGIT_BITS)).view(packed.dtype)
        words = _as_words(zeroed)
        differs = words[1:] != words[:-1]
        block_starts_run = starts_run[start : start + _BLOCK]
        block_starts_run[1:] = differs.any(axis=1) if differs.any() else False
        run_patterns.append(zeroed[block_starts_run])
    codes, patterns = factorize_packed(np.concatenate(run_patterns))
    run_lengths = np.diff(np.flatnonzero(starts_run), append=len(packed))
    return codes.repeat(run_lengths), patterns


class Texts:
    """A column's texts by code: the `strings`, of which code 0 is the empty one, then the `packed`.

    A column of few texts has each once, as a string. Only a column of thousands has packed texts:
    ASCII in a fixed-width array, where one text may stand more than once.
    """

    def __init__(self, strings: list[str], packed: Packed = _NOTHING_PACKED) -> None:
        self.strings = strings
        self.packed = packed

    def __len__(self) -> int:
        return len(self.strings) + len(self.packed)

    def __getitem__(self, code: int | np.integer) -> str:
        beyond = int(code) - len(self.strings)
        return self.strings[code] if beyond < 0 else str(self.packed[beyond].decode())

    def as_list(self) -> list[str]:
        return [*self.strings, *map(bytes.decode, self.packed.tolist())]

    @cached_property
    def groups(self) -> list["PatternGroup"]:
        """All the texts but the empty one, grouped by pattern."""
        return self._group_strings() + self._group_packed()

    def _group_strings(self) -> list["PatternGroup"]:
        # One call on the joined texts is much faster than a call for each.
        joined = unicodedata.normalize("NFKC", "\0".join(self.strings))
        characters = np.frombuffer(joined.encode("ascii", "replace") + b"\0", np.uint8)
        starts = np.append(0, np.flatnonzero(characters == 0) + 1)
        patterns = joined.encode(errors="replace").translate(_DIGITS_TO_NINES).decode().split("\0")
        groups = []
        codes = Factorizer().codes(patterns).astype(np.int64)
        for members in positions_by_value(codes)[1:]:
            pattern = patterns[members[0]]
            offsets = np.arange(min(len(pattern), MAX_PATTERN_LENGTH))
            rows = characters[starts[members, None] + offsets]
            groups.append(PatternGroup(pattern, members, rows, self))
        return groups

    def _group_packed(self) -> list["PatternGroup"]:
        if not len(self.packed):
            return []
        codes, patterns = _factorize_patterns(self.packed)
        groups = []
        for members in positions_by_value(codes):
            alike = self.packed if len(members) == len(codes) else self.packed[members]
            rows = alike.view(np.uint8).reshape(len(members), -1)
            pattern = patterns[codes[members[0]]].translate(_DIGITS_TO_NINES).decode()
            groups.append(PatternGroup(pattern, members + len(self.strings), rows, self))
        return groups


@dataclass(frozen=True, eq=False)
class PatternGroup:
    """The texts that share a pattern.

    `members` holds their codes in `texts`, shape (n_members,), and `characters` their bytes,
    shape (n_members, width).
    """

    pattern: str
    members: Ints
    characters: NDArray[np.uint8]
    texts: Texts

    @property
    def index(self) -> slice | Ints:
        """The members, as the fastest index into an array with an entry for each text."""
        return positions_as_slice(self.members)

    @property
    def example(self) -> str:
        return unicodedata.normalize("NFKC", self.texts[self.members[0]])

    def digits_as_float(self, start: int, end: int) -> Floats:
        """For each member, the number that the digits between two positions spell."""
        total = np.zeros(len(self.members))
        for position in range(start, end):
            if self.pattern[position] == "9":
                total *= 10
                total += self.characters[:, position] & _DIGIT_BITS
        return total

    def digits_as_int(self, start: int, end: int) -> NDArray[np.int16]:
        """The same, faster, for up to four digits side by side."""
        total = np.zeros(len(self.members), np.int16)
        for position in range(start, end):
            total *= 10
            total += self.characters[:, position].copy() & _DIGIT_BITS
        return total
