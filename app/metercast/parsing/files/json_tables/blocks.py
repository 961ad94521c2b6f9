"""A block: the columns of one list in a JSON file, with the facts that stand around it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from metercast.parsing.files.json_tables.values import (
    Key,
    Scalar,
    first_filled,
    is_number,
    is_numeric_time,
    written_time,
)
from metercast.parsing.text import vocabulary as words

TIME_KEY, VALUE_KEY, OFFSET_KEY = ("time",), ("value",), ("seconds after the start",)
NAMES_TIME = words.TIME | words.Words("t x dt at to stamp index labels categories")
NAMES_SERIES = words.Words("name label title type parameter variable metric target measurement")
_CALENDAR_FIELD = words.HOURS | words.YEAR | words.Words("period slot")
# So many entries of a column or a map show what it holds.
SAMPLE_SIZE = 20

Columns = dict[Key, list[Scalar]]
# The plain values of one object, and of the objects within it that hold no list.
Facts = dict[Key, Scalar]


@dataclass(frozen=True, eq=False)
class Block:
    """Columns of one length. `scopes` are the facts of the objects around them, nearest first."""

    columns: Columns
    path: Key = ()
    scopes: tuple[Facts, ...] = ()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    @cached_property
    def time_keys(self) -> list[Key]:
        """A long number may be a count or an identifier, so it needs the name of a time."""
        return [key for key, values in self.columns.items() if holds_times(key, values)]

    @cached_property
    def number_keys(self) -> list[Key]:
        return [
            key
            for key, values in self.columns.items()
            if key not in self.time_keys and any(map(is_number, _sample(values)))
        ]

    @property
    def has_numbers(self) -> bool:
        return bool(self.number_keys)

    def with_columns(self, columns: Columns) -> "Block":
        return replace(self, columns=columns | self.columns)

    def within(self, key: str) -> "Block":
        return replace(self, path=(key, *self.path))

    def beside(self, facts: Facts) -> "Block":
        return replace(self, scopes=(*self.scopes, facts)) if facts else self


def _sample(values: list[Scalar]) -> Iterator[Scalar]:
    return islice((value for value in values if value is not None and value != ""), SAMPLE_SIZE)


def holds_times(key: Key, values: list[Scalar]) -> bool:
    name, first = " ".join(key), first_filled(values)
    if any(map(written_time, _sample(values))):
        return True
    if words.VALUE(name) and not words.TIME(name):
        return False
    is_calendar_field = _CALENDAR_FIELD.matches_whole(name) and is_number(first)
    return is_calendar_field or (NAMES_TIME(name) and is_numeric_time(first))
