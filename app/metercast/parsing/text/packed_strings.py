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
from metercast.parsing.arrays import positions_by_value, span_at

Codes = NDArray[np.integer]
Packed = NDArray[np.bytes_]

_DIGITS_TO_NINES = bytes.maketrans(b"012345678", b"999999999")
# As many texts as fit the processor's cache.
_BLOCK = 8_192
_NOTHING_PACKED = np.zeros(0, "S8")


class Numbering(defaultdict[str, int]):
    """Gives each new text the next number. The empty text is 0."""

    def __init__(self) -> None:
        super().__init__(count(1).__next__, {"": 0})

    def codes(self, texts: Sequence[str]) -> Codes:
        codes = np.fromiter(map(self.__getitem__, texts), np.int32, len(texts))
        return codes.astype(np.min_scalar_type(len(self)))


def number_packed(packed: Packed) -> tuple[Ints, Packed]:
    """Each text's number, and the distinct texts. They are compared eight bytes at a time."""
    codes = np.zeros(len(packed), np.int64)
    size = 1
    for word in packed.view(np.int64).reshape(len(packed), packed.itemsize // 8).T:
        if (word != word[:1]).any():
            part, found = pd.factorize(word)
            codes, found = pd.factorize(codes * len(found) + part) if size > 1 else (part, found)
            size = len(found)
    examples = np.zeros(min(size, len(packed)), np.int64)
    examples[codes] = np.arange(len(packed))
    return codes, packed[examples]


def _number_patterns(packed: Packed) -> tuple[Ints, Packed]:
    """Each text's pattern's number, and a text of each. Neighbours mostly share theirs."""
    changes = np.ones(len(packed), dtype=bool)
    masked_starts = []
    for start in range(0, len(packed), _BLOCK):
        characters = packed[start : start + _BLOCK].view(np.uint8)
        is_digit = (characters - ord("0") < 10).view(np.uint8)
        words = (characters & ~(is_digit * 15)).view(np.int64).reshape(-1, packed.itemsize // 8)
        differs, within = words[1:] != words[:-1], changes[start : start + _BLOCK]
        within[1:] = differs.any(axis=1) if differs.any() else False
        masked_starts.append(words[within].view(packed.dtype).ravel())
    codes, patterns = number_packed(np.concatenate(masked_starts))
    return codes.repeat(np.diff(np.flatnonzero(changes), append=len(packed))), patterns


class Texts:
    """First the `strings`, which begin with the empty one, and then the `packed` ASCII texts.

    A column of few texts has each once, as a string. Only one of thousands has packed texts.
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
    def shapes(self) -> list["Shape"]:
        """Those of all the texts but the empty one."""
        return self._shapes_of_strings() + self._shapes_of_packed()

    def _shapes_of_strings(self) -> list["Shape"]:
        joined = unicodedata.normalize("NFKC", "\0".join(self.strings))
        characters = np.frombuffer(joined.encode("ascii", "replace") + b"\0", np.uint8)
        starts = np.append(0, np.flatnonzero(characters == 0) + 1)
        patterns = joined.encode(errors="replace").translate(_DIGITS_TO_NINES).decode().split("\0")
        shapes = []
        for members in positions_by_value(Numbering().codes(patterns).astype(np.int64))[1:]:
            pattern = patterns[members[0]]
            rows = characters[starts[members, None] + np.arange(min(len(pattern), 80))]
            shapes.append(Shape(pattern, members, rows, self))
        return shapes

    def _shapes_of_packed(self) -> list["Shape"]:
        if not len(self.packed):
            return []
        codes, patterns = _number_patterns(self.packed)
        shapes = []
        for members in positions_by_value(codes):
            alike = self.packed if len(members) == len(codes) else self.packed[members]
            rows = alike.view(np.uint8).reshape(len(members), -1)
            pattern = patterns[codes[members[0]]].translate(_DIGITS_TO_NINES).decode()
            shapes.append(Shape(pattern, members + len(self.strings), rows, self))
        return shapes


@dataclass(frozen=True, eq=False)
class Shape:
    """Texts that share a pattern: their positions in `texts`, and a row of characters for each."""

    pattern: str
    members: Ints
    characters: NDArray[np.uint8]
    texts: Texts

    @property
    def at(self) -> slice | Ints:
        return span_at(self.members)

    @property
    def example(self) -> str:
        return unicodedata.normalize("NFKC", self.texts[self.members[0]])

    def number(self, start: int, end: int) -> Floats:
        """For each member, the number that the digits between two positions spell."""
        total = np.zeros(len(self.members))
        for position in range(start, end):
            if self.pattern[position] == "9":
                total *= 10
                total += self.characters[:, position] & 15
        return total

    def field(self, start: int, end: int) -> NDArray[np.int16]:
        """The same, faster, for up to four digits side by side."""
        total = np.zeros(len(self.members), np.int16)
        for position in range(start, end):
            total *= 10
            total += self.characters[:, position].copy() & 15
        return total
