"""Split a table's rows into its meters and registers."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, positions_by_value, remainder
from metercast.parsing.columns.classify import Roles
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_whole_number
from metercast.parsing.text.unit_table import measure_within

_ROWS_TO_JUDGE_BY = 200_000
_DESCRIBES = words.USE | words.EXPORT | words.GENERATION | words.POWER | words.REACTIVE


@dataclass(frozen=True, eq=False)
class Group:
    """`names` tell it from other groups. `kinds` say what it measures, as "Import (kW)" does."""

    rows: Ints
    names: tuple[str, ...]
    kinds: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Grouping:
    """`serials` changes where a meter was swapped. `keys` are the columns of numbers that name."""

    groups: list[Group]
    serials: Column | None
    keys: set[int]


class _Split:
    """The rows, divided by the columns taken so far."""

    def __init__(self, wall: Ints) -> None:
        self.wall = wall
        self.codes: Ints = np.zeros(len(wall), np.int64)

    @cached_property
    def judged(self) -> Ints:
        """The rows of some whole days, which show the repeats as well as all would."""
        stride = len(self.wall) // _ROWS_TO_JUDGE_BY + 1
        return np.flatnonzero(remainder(self.wall // DAY - self.wall[0] // DAY, stride) == 0)

    def codes_with(self, column: Column, rows: Ints | slice = slice(None)) -> Ints:
        return pd.factorize(self.codes[rows] * len(column.texts) + column.codes[rows])[0]

    def take(self, column: Column) -> bool:
        """Divide the rows further, and say whether that made more groups."""
        before = self.codes.max()
        if len(column.used) > 1 or not column.filled.all():
            self.codes = self.codes_with(column)
        limits.check_limit(self.codes.max() + 1, limits.MAX_SERIES, "meters")
        return bool(self.codes.max() > before)

    def repeats_resolved_by(self, column: Column) -> float:
        """The share of the rows whose time would no longer be another's."""
        wall = self.wall[self.judged]
        finer = self.codes_with(column, self.judged)
        if finer.max() > len(wall) / 4:
            return 0.0
        now, then = (len(pd.unique(c * 2**33 + wall)) for c in (self.codes[self.judged], finer))
        return (then - now) / len(wall)

    def is_succession(self, column: Column) -> bool:
        """Whether, within each group, each label takes over where the one before left off."""
        frame = pd.DataFrame({"group": self.codes, "label": column.codes, "wall": self.wall})
        spans = frame.groupby(["group", "label"]).wall.agg(["min", "max"]).sort_values("min")
        pauses = (spans["min"] - spans.groupby("group")["max"].shift()).dropna()
        return not pauses.empty and bool(pauses.between(0, 7 * DAY).all())


def find_groups(table: Table, roles: Roles, wall: Ints) -> Grouping:
    split = _Split(wall)
    columns = {at: _unmerged(table.columns[at]) for at in roles.labels}
    columns = {at: column for at, column in columns.items() if _can_label(column)}
    names, serials = _split_by_meter(table, columns, split)

    kinds = {at: _kinds(column) for at, column in columns.items() if column not in names}
    for at, kind in kinds.items():
        if len(kind.used) > 1:
            split.take(kind)
        if split.repeats_resolved_by(columns[at]) > 0.1 and split.take(columns[at]):
            names.append(columns[at])
    kinds = {at: kind for at, kind in kinds.items() if columns[at] not in names}
    keys = set()
    for at in roles.numbers if len(roles.numbers) > 1 else []:
        if _may_number_meters(table, at) and split.repeats_resolved_by(table.columns[at]) > 0.45:
            split.take(table.columns[at])
            names.append(table.columns[at])
            keys.add(at)
    for section in (table.titles, table.origins):
        if len(section.used) > 1 and split.repeats_resolved_by(section) > 0.4:
            split.take(section)
            names.insert(0, section.renamed(lambda name: re.sub(r"\.[a-zA-Z]{3,4}$", "", name)))

    groups = [
        Group(
            rows,
            tuple(filter(None, (column.cell(rows[0]) for column in names))),
            tuple(filter(None, (column.cell(rows[0]) for column in kinds.values()))),
        )
        for rows in positions_by_value(split.codes)
    ]
    return Grouping(groups, serials, keys)


def _unmerged(column: Column) -> Column:
    is_merged = column.filled[0] and column.filled.sum() == len(column.used) < len(column) / 10
    return column.filled_down() if is_merged else column


def _can_label(column: Column) -> bool:
    return len(column.used) <= max(4, len(column) / 2)


def _may_number_meters(table: Table, at: int) -> bool:
    header, column = table.headers[at], table.columns[at]
    is_named = measure_within(header) or (words.VALUE | _DESCRIBES)(header)
    return not is_named and 1 < len(column.used) <= 500 and column.share(is_whole_number) == 1


def _split_by_meter(
    table: Table, columns: dict[int, Column], split: _Split
) -> tuple[list[Column], Column | None]:
    """The columns that name the meters, and the one in which a meter follows another."""

    def rank(at: int) -> tuple[bool, bool, bool]:
        header = table.headers[at]
        return (
            words.SERIAL(header),
            not words.METER(header),
            not words.Words("name naam nom")(header),
        )

    named = words.METER | words.PLACE
    kind_of = words.Words("*type *typ kind class model")
    meters = [at for at in columns if named(table.headers[at]) and not kind_of(table.headers[at])]
    candidates = [(table.headers[at], columns[at]) for at in sorted(meters, key=rank)]
    if len(table.meters.used) > 1:
        candidates.insert(0, ("", table.meters))
    names: list[Column] = []
    serials = None
    for header, column in candidates:
        is_numbered = all(re.search(r"\d{3}", label) for label in column.labels())
        is_device = words.SERIAL(header) or words.Words("meter* zahler* compteur contador")(header)
        if is_device and is_numbered and len(column.used) > 1 and split.is_succession(column):
            serials = column
        elif split.take(column) or (not names and words.METER(header) and not words.SERIAL(header)):
            names.append(column)
    return names, serials


def _kinds(column: Column) -> Column:
    """Each label reduced to what it measures, so that "Import day" and "Import night" are one."""
    if len(column.used) > limits.MAX_SERIES:
        return Column.repeated("", len(column))
    alike: dict[tuple[object, ...], list[str]] = {}
    for label in column.labels():
        measure = measure_within(label) if len(label) > 2 else None
        traits = (words.EXPORT, words.GENERATION, words.REACTIVE, words.FUEL)
        if measure or _DESCRIBES(label) or words.FUEL(label):
            fuel = words.fold(label).split()[0] if words.FUEL(label) else ""
            alike.setdefault((measure, fuel, *(trait(label) for trait in traits)), []).append(label)
    renamed = {label: _shared(labels) for labels in alike.values() for label in labels}
    # A remark on a few rows, such as "Power cut", does not say what they measure.
    if column.where(renamed.__contains__).mean() < 0.3 or column.filled.mean() < 0.9:
        return Column.repeated("", len(column))
    # Beside plain use, an unknown label is a tariff's name, until repeated times say otherwise.
    only = _shared(*alike.values()) if [any(kind) for kind in alike] == [False] else None
    return column.renamed(lambda label: renamed.get(label) or only or label)


def _shared(labels: list[str]) -> str:
    in_all = [word for word in labels[0].split() if all(word in other.split() for other in labels)]
    return " ".join(word for word in in_all if not words.TARIFF.make_up(word)) or labels[0]
