"""Split the rows of a long-format table into its meters and registers.

Apart from its header, the evidence that a column tells series apart is that it resolves duplicate
times: rows that share a time differ in that column.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, positions_by_value, remainder
from metercast.parsing.columns.classify import ColumnRoles
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import is_whole_number
from metercast.parsing.text.unit_table import Measure, find_measure

# A column splits the rows if it gives more than this share of them a time of their own. The share
# differs for labels, for whole numbers, and for the title or file that a row came under.
_MIN_RESOLVED_SHARE_LABELS = 0.1
_MIN_RESOLVED_SHARE_NUMBERS = 0.45
_MIN_RESOLVED_SHARE_SECTIONS = 0.4
# That share is measured on about so many rows at most, and is 0 if the groups would be tiny.
_MAX_SAMPLED_ROWS = 200_000
_MIN_ROWS_PER_GROUP = 4
# A meter that starts within this time of another's last read may be its replacement.
_MAX_SWAP_PAUSE = 7 * DAY
# Labels come on so many rows each, on average, unless there are only a few.
_MIN_ROWS_PER_LABEL = 2
_FEW_LABELS = 4
# A label that is written once above more rows than this is a merged cell.
_MIN_ROWS_PER_MERGED_CELL = 10
_MAX_DISTINCT_METER_NUMBERS = 500
# A column names quantities if this share of the rows have such a label, and this share have any.
_MIN_QUANTITY_LABEL_SHARE = 0.3
_MIN_FILLED_LABEL_SHARE = 0.9
# A shorter label, such as "M3", is a name and not a unit.
_MIN_UNIT_LABEL_CHARACTERS = 3

_QUANTITY = words.USE | words.EXPORT | words.GENERATION | words.POWER | words.REACTIVE
_METER_OR_PLACE = words.METER | words.PLACE
_TYPE = words.Words("*type *typ kind class model")
_NAME = words.Words("name naam nom")
_DEVICE = words.SERIAL | words.Words("meter* zahler* compteur contador")
_FILE_EXTENSION = re.compile(r"\.[a-zA-Z]{3,4}$")


@dataclass(frozen=True, eq=False)
class RowGroup:
    """`names` tell it from other groups. `quantities` say what it measures: "Import (kW)"."""

    rows: Ints
    names: tuple[str, ...]
    quantities: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class RowGrouping:
    groups: list[RowGroup]
    # The column that changes where one meter replaced another.
    serials: Column | None
    # The columns of numbers that turned out to identify meters.
    key_columns: set[int]


class _Quantity(NamedTuple):
    """What a label says is measured."""

    measure: Measure | None = None
    fuel: str = ""
    is_export: bool = False
    is_generation: bool = False
    is_reactive: bool = False


_PLAIN_USE = _Quantity()


class _RowPartition:
    """The rows, divided by the columns applied so far. Arrays have shape (n_rows,)."""

    def __init__(self, wall: Ints) -> None:
        self.wall = wall
        self.group_codes: Ints = np.zeros(len(wall), np.int64)

    def split_by(self, column: Column) -> bool:
        """Divide the rows further, and say whether that made more groups."""
        before = self.group_codes.max()
        if len(column.used_codes) > 1 or not column.filled.all():
            self.group_codes = self._codes_split_by(column)
        limits.check_limit(self.group_codes.max() + 1, limits.MAX_SERIES, "meters")
        return bool(self.group_codes.max() > before)

    def share_resolved_by(self, column: Column) -> float:
        """The share of the rows that would stop being duplicates if this column split them."""
        rows = self._sampled_rows
        wall, finer_codes = self.wall[rows], self._codes_split_by(column, rows)
        if finer_codes.max() > len(wall) / _MIN_ROWS_PER_GROUP:
            return 0.0
        # Wall times are below 2**33, so the sum is one number for each pair of group and time.
        n_before, n_after = (
            len(pd.unique(codes * 2**33 + wall)) for codes in (self.group_codes[rows], finer_codes)
        )
        return (n_after - n_before) / len(wall)

    def labels_succeed_one_another(self, column: Column) -> bool:
        """Whether, within each group, each label takes over where the one before left off."""
        frame = pd.DataFrame({"group": self.group_codes, "label": column.codes, "wall": self.wall})
        spans = frame.groupby(["group", "label"]).wall.agg(["min", "max"]).sort_values("min")
        pauses = (spans["min"] - spans.groupby("group")["max"].shift()).dropna()
        return not pauses.empty and bool(pauses.between(0, _MAX_SWAP_PAUSE).all())

    @cached_property
    def _sampled_rows(self) -> Ints:
        """The rows of some whole days, which show the duplicates as well as all would."""
        stride = len(self.wall) // _MAX_SAMPLED_ROWS + 1
        return np.flatnonzero(remainder(self.wall // DAY - self.wall[0] // DAY, stride) == 0)

    def _codes_split_by(self, column: Column, rows: Ints | slice = slice(None)) -> Ints:
        return pd.factorize(self.group_codes[rows] * len(column.texts) + column.codes[rows])[0]


def group_rows(table: Table, roles: ColumnRoles, wall: Ints) -> RowGrouping:
    """Split by meter columns, by other labels, by columns of numbers, and last by section."""
    partition = _RowPartition(wall)
    labels = {at: _fill_merged_cells(table.columns[at]) for at in roles.labels}
    labels = {at: column for at, column in labels.items() if _may_be_labels(column)}
    names, serials = _split_by_meter(table, labels, partition)

    quantities = []
    for column in [column for column in labels.values() if column not in names]:
        quantity = _quantity_labels(column)
        if len(quantity.used_codes) > 1:
            partition.split_by(quantity)
        resolves = partition.share_resolved_by(column) > _MIN_RESOLVED_SHARE_LABELS
        if resolves and partition.split_by(column):
            names.append(column)
        else:
            quantities.append(quantity)

    key_columns = set()
    for at in _possible_meter_numbers(table, roles):
        if partition.share_resolved_by(table.columns[at]) > _MIN_RESOLVED_SHARE_NUMBERS:
            partition.split_by(table.columns[at])
            names.append(table.columns[at])
            key_columns.add(at)

    for section in (
        column for column in (table.titles, table.sources) if len(column.used_codes) > 1
    ):
        if partition.share_resolved_by(section) > _MIN_RESOLVED_SHARE_SECTIONS:
            partition.split_by(section)
            names.insert(0, section.map_texts(lambda name: _FILE_EXTENSION.sub("", name)))

    groups = [
        RowGroup(rows, _filled_cells(names, rows[0]), _filled_cells(quantities, rows[0]))
        for rows in positions_by_value(partition.group_codes)
    ]
    return RowGrouping(groups, serials, key_columns)


def measure_in_label(label: str) -> Measure | None:
    return find_measure(label) if len(label) >= _MIN_UNIT_LABEL_CHARACTERS else None


def _filled_cells(columns: list[Column], row: int) -> tuple[str, ...]:
    return tuple(filter(None, (column.cell(row) for column in columns)))


def _fill_merged_cells(column: Column) -> Column:
    n_labels = len(column.used_codes)
    has_each_once = column.filled[0] and column.filled.sum() == n_labels
    is_merged = has_each_once and n_labels < len(column) / _MIN_ROWS_PER_MERGED_CELL
    return column.filled_down() if is_merged else column


def _may_be_labels(column: Column) -> bool:
    return len(column.used_codes) <= max(_FEW_LABELS, len(column) / _MIN_ROWS_PER_LABEL)


def _possible_meter_numbers(table: Table, roles: ColumnRoles) -> list[int]:
    def may_number_meters(header: str, column: Column) -> bool:
        if find_measure(header) or (words.VALUE | _QUANTITY)(header):
            return False
        has_few = 1 < len(column.used_codes) <= _MAX_DISTINCT_METER_NUMBERS
        return has_few and column.share(is_whole_number) == 1

    if len(roles.numbers) <= 1:
        return []
    return [at for at in roles.numbers if may_number_meters(table.headers[at], table.columns[at])]


def _split_by_meter(
    table: Table, labels: dict[int, Column], partition: _RowPartition
) -> tuple[list[Column], Column | None]:
    """The columns that name the meters, and the one in which a meter replaces another."""

    def drawbacks_as_name(at: int) -> tuple[bool, bool, bool]:
        header = table.headers[at]
        return words.SERIAL(header), not words.METER(header), not _NAME(header)

    positions = [
        at for at in labels if _METER_OR_PLACE(table.headers[at]) and not _TYPE(table.headers[at])
    ]
    positions.sort(key=drawbacks_as_name)
    candidates = [(table.headers[at], labels[at]) for at in positions]
    if len(table.meters.used_codes) > 1:
        candidates.insert(0, ("", table.meters))
    names: list[Column] = []
    serials = None
    for header, column in candidates:
        if _may_be_serials(header, column) and partition.labels_succeed_one_another(column):
            serials = column
            continue
        # A file's only meter is named by its column too, though that splits nothing.
        is_first_name = not names and words.METER(header) and not words.SERIAL(header)
        if partition.split_by(column) or is_first_name:
            names.append(column)
    return names, serials


def _may_be_serials(header: str, column: Column) -> bool:
    has_several = _DEVICE(header) and len(column.used_codes) > 1
    return has_several and all(re.search(r"\d{3}", label) for label in column.labels())


def _quantity_labels(column: Column) -> Column:
    """Each label reduced to what it measures, so that "Import day" and "Import night" are one.

    All are empty if the column is about something else.
    """
    if len(column.used_codes) > limits.MAX_SERIES:
        return Column.repeated("", len(column))
    labels_by_quantity: dict[_Quantity, list[str]] = {}
    for label in column.labels():
        if (quantity := _quantity_in(label)) is not None:
            labels_by_quantity.setdefault(quantity, []).append(label)
    reduced = {
        label: _common_words(labels) for labels in labels_by_quantity.values() for label in labels
    }
    # A remark on a few rows, such as "Power cut", does not say what they measure.
    is_remark = (
        column.where(reduced.__contains__).mean() < _MIN_QUANTITY_LABEL_SHARE
        or column.filled.mean() < _MIN_FILLED_LABEL_SHARE
    )
    if is_remark:
        return Column.repeated("", len(column))
    # Beside plain use, an unknown label is a tariff's name, until duplicate times say otherwise.
    has_only_plain_use = list(labels_by_quantity) == [_PLAIN_USE]
    plain_use = _common_words(labels_by_quantity[_PLAIN_USE]) if has_only_plain_use else None
    return column.map_texts(lambda label: reduced.get(label) or plain_use or label)


def _quantity_in(label: str) -> _Quantity | None:
    measure, is_fuel = measure_in_label(label), words.FUEL(label)
    if not (measure or is_fuel or _QUANTITY(label)):
        return None
    return _Quantity(
        measure,
        fuel=words.fold(label).split()[0] if is_fuel else "",
        is_export=words.EXPORT(label),
        is_generation=words.GENERATION(label),
        is_reactive=words.REACTIVE(label),
    )


def _common_words(labels: list[str]) -> str:
    in_all = [word for word in labels[0].split() if all(word in other.split() for other in labels)]
    return " ".join(word for word in in_all if not words.TARIFF.matches_whole(word)) or labels[0]
