"""Split the rows of a long-format table into its meters and registers.

Apart from its header, the evidence that a column tells series apart is that it resolves duplicate
times: rows that share a time differ in that column.
"""

import re
from copy import copy
from dataclasses import dataclass
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.arrays import positions_by_value
from metercast.parsing.columns.classify import ColumnRoles, holds_revisions
from metercast.parsing.columns.row_partition import RowPartition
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
# A repeated hour alone makes duplicates of up to this share of the rows.
_MAX_CLOCK_CHANGE_SHARE = 0.005
# A code splits off a few rows if this share of them have the time of a row with another code.
_MIN_SHORT_CHANNEL_OVERLAP = 0.8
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
_CHANNEL_CODE = words.Words(
    "*code *kode kod codice codigo obis* *kennzahl register* registr* kanaal *type *typ tipo "
    "direction *richtung richting sens suffix stream quantity parameter variable resolution "
    "auflosung aggregation granularity"
)
_OBIS_CODE = re.compile(r"\b\d+\.\d+\.\d+\b")
# Rows with such a label stand in for others.
_REVISED = words.STATUS | words.Words(
    "correct* korr* corrig* revis* amend* replace* ersatz* geschatzt geschat manual* manuell*"
)
_NAME = words.Words("name naam nom")
_DEVICE = words.SERIAL | words.Words("meter* zahler* compteur contador")
FILE_EXTENSION = re.compile(r"\.[a-zA-Z]{3,4}$")


@dataclass(frozen=True, eq=False)
class RowGroup:
    """`names` tell it from other groups. `quantities` say what it measures: "Import (kW)"."""

    rows: Ints
    names: tuple[str, ...]
    quantities: tuple[str, ...]
    # What else the file says of it, such as "Hourly", which is no part of its name.
    remark: str = ""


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


def group_rows(table: Table, roles: ColumnRoles, wall: Ints) -> RowGrouping:
    """Split by meter columns, by other labels, by columns of numbers, and last by section."""
    partition = RowPartition(wall)
    labels = {at: _fill_merged_cells(table.columns[at]) for at in roles.labels}
    labels = {at: _without_revision(c) for at, c in labels.items() if _may_be_labels(c)}
    names, serials = _split_by_meter(table, labels, partition)

    quantities = []
    units = [table.columns[at] for at in roles.units]
    for at, column in [(at, column) for at, column in labels.items() if column not in names]:
        quantity = _quantity_labels(column)
        if len(quantity.used_codes) > 1:
            partition.split_by(quantity)
        share = partition.share_resolved_by(column)
        resolves = share > _MIN_RESOLVED_SHARE_LABELS and not _only_follows_units(
            column, units, partition
        )
        if (
            resolves or _codes_short_channel(table.headers[at], column, share)
        ) and partition.split_by(column):
            names.append(column)
        else:
            quantities.append(quantity)

    key_columns = set()
    for at in _possible_meter_numbers(table, roles):
        share = partition.share_resolved_by(table.columns[at])
        is_code = _codes_short_channel(table.headers[at], table.columns[at], share)
        if share > _MIN_RESOLVED_SHARE_NUMBERS or is_code:
            partition.split_by(table.columns[at])
            names.append(table.columns[at])
            key_columns.add(at)

    for section in (
        column for column in (table.titles, table.sources) if len(column.used_codes) > 1
    ):
        share = partition.share_resolved_by(section)
        names_channels = section is table.titles and all(
            map(words.FLOW_DIRECTION, section.labels())
        )
        if share > _MIN_RESOLVED_SHARE_SECTIONS or (
            names_channels and _rarer_overlap(section, share)
        ):
            partition.split_by(section)
            names.insert(0, section.map_texts(lambda name: FILE_EXTENSION.sub("", name)))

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
    has_few = len(column.used_codes) <= max(_FEW_LABELS, len(column) / _MIN_ROWS_PER_LABEL)
    return has_few and not holds_revisions(column)


def _without_revision(column: Column) -> Column:
    """With "Hall (provisional)" and "Hall (final)" as one label."""
    labels = column.labels()
    if len(labels) > limits.MAX_SERIES or not any(map(words.PROVISIONAL, labels)):
        return column
    is_revision = (words.PROVISIONAL | words.FINAL).matches_whole
    shorter = column.map_texts(lambda label: " ".join(filterfalse(is_revision, label.split())))
    return shorter if len(shorter.used_codes) < len(labels) else column


def _only_follows_units(column: Column, units: list[Column], partition: RowPartition) -> bool:
    """Whether it tells apart only what the units do, and would cut one unit's rows in two.

    A status does so that is given for the rows in kWh, and not for those in m3.
    """
    if not any(len(unit.used_codes) > 1 for unit in units):
        return False
    by_unit = copy(partition)
    for unit in units:
        by_unit.split_by(unit)
    resolves_more = by_unit.share_resolved_by(column) > _MAX_CLOCK_CHANGE_SHARE
    return not resolves_more and by_unit.split_by(column)


def _codes_short_channel(header: str, column: Column, share_resolved: float) -> bool:
    """Whether it holds codes of channels, of which all but one may be short."""
    if not share_resolved or not column.filled.all():
        return False
    is_code = _CHANNEL_CODE(header) or all(map(_OBIS_CODE.search, column.labels()))
    is_revision = any(map(_REVISED, column.labels()))
    return is_code and not is_revision and _rarer_overlap(column, share_resolved)


def _rarer_overlap(column: Column, share_resolved: float) -> bool:
    """Whether the rows of all labels but the commonest share their times with other rows."""
    rarer_share = 1 - np.bincount(column.codes).max() / len(column)
    return bool(share_resolved >= _MIN_SHORT_CHANNEL_OVERLAP * rarer_share)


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
    table: Table, labels: dict[int, Column], partition: RowPartition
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
