"""Cut a table into channels of use, each with its name and the unit that the file states."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import positions_as_slice, positions_by_value
from metercast.parsing.columns.classify import ColumnRoles, describing_column, is_row_counter
from metercast.parsing.columns.exclusions import (
    GENERIC_WORDS,
    why_column_is_not_use,
    why_group_is_not_use,
)
from metercast.parsing.columns.split_meters import RowGroup, RowGrouping, measure_in_label
from metercast.parsing.columns.values import read_values
from metercast.parsing.context import ReadContext, quoted, quoted_list
from metercast.parsing.tables.table import Table
from metercast.parsing.text.numbers import Numbers
from metercast.parsing.text.unit_table import (
    QUANTITY_WORDS,
    UNCLEAR_MEASURE,
    Measure,
    find_measure,
    parse_measure,
)

# Joins the names of the units in a channel that mixes several, such as kWh and Wh.
MIXED_UNIT_SEPARATOR = " and "


@dataclass(frozen=True, eq=False)
class DataChannel:
    """The cells of one series: one column's values in some rows. Arrays have shape (n_cells,)."""

    name: str
    # Every word that the file has for it.
    description: str
    rows: Ints
    values: Floats
    measure: Measure | None = None
    # Where the file states the unit, in words for the user.
    unit_source: str = ""
    # Whether it hardly moves, and stands beside columns that are plainly running totals.
    is_idle_beside_totals: bool = False


class _ValueColumn(NamedTuple):
    position: int
    numbers: Numbers
    # Whether a unit that is stated for a row, or for the whole table, applies to this column.
    takes_shared_unit: bool
    # Whether the rows' labels name its series well enough, without the header.
    is_named_by_labels: bool


class _CellsInUnit(NamedTuple):
    measure: Measure | None
    # Positions in the channel's `values`.
    cells: Ints


def find_channels(
    table: Table, roles: ColumnRoles, grouping: RowGrouping, context: ReadContext
) -> list[DataChannel]:
    positions = [
        at
        for at in roles.numbers
        if at not in grouping.key_columns and not is_row_counter(table, at)
    ]
    excluded = _excluded_columns(table, positions, context)
    positions = [at for at in positions if at not in excluded]
    limits.check_limit(len(positions) * len(grouping.groups), limits.MAX_SERIES, "series")
    reasons_by_name = {table.name_of(at): why for at, why in excluded.items()}

    unitless = [at for at in positions if not _header_measure(table, at)]
    sharing = _columns_sharing_a_unit(table, unitless, roles, grouping)
    is_only_column = len(positions) == 1
    channels = []
    for at in positions:
        column = _ValueColumn(
            at,
            read_values(table, at, roles, context),
            takes_shared_unit=is_only_column or at in sharing,
            is_named_by_labels=is_only_column or (sharing == [at] and unitless == positions),
        )
        for group in grouping.groups:
            for channel in _channels_of(table, column, group, roles):
                if why := why_group_is_not_use(group, channel.measure):
                    reasons_by_name[channel.name] = why
                elif not np.isnan(channel.values).all():
                    channels.append(channel)

    for why in dict.fromkeys(reasons_by_name.values()):
        names = [name for name, reason in reasons_by_name.items() if reason == why]
        context.skip(f"{quoted_list(names)}: {why}, not use.")
    if not channels:
        examples = list(reasons_by_name.items())[:3]
        seen = "".join(f" {quoted(name)} is {why}." for name, why in examples)
        raise UnreadableFileError(
            f"The file has no readings of energy, power or volume.{seen} "
            "Export the consumption, in a unit such as kWh or m³."
        )
    return channels


def _excluded_columns(table: Table, positions: list[int], context: ReadContext) -> dict[int, str]:
    """The reason for each column that is not use."""
    reasons = {
        at: why
        for at in positions
        if (why := why_column_is_not_use(table, at, _header_measure(table, at)))
    }
    if len(reasons) == len(positions) and context.answers.unit:
        # By choosing a unit, the user overrules the headers that state none.
        return {at: why for at, why in reasons.items() if find_measure(table.headers[at])}
    return reasons


def _header_measure(table: Table, at: int) -> Measure | None:
    header = table.headers[at]
    is_third_meter = header.lower() == "m3" and "m2" in map(str.lower, table.headers)
    return None if is_third_meter else find_measure(header)


def _columns_sharing_a_unit(
    table: Table, unitless: list[int], roles: ColumnRoles, grouping: RowGrouping
) -> list[int]:
    """In long format, an unknown column beside a "Value" is more likely a code than a meter."""
    described = [at for at in unitless if QUANTITY_WORDS(table.headers[at])]
    has_value_column = len(described) == 1 and GENERIC_WORDS.matches_whole(
        table.headers[described[0]]
    )
    has_labels = any(group.names or group.quantities for group in grouping.groups)
    is_long_format = bool(roles.units) or has_labels
    return described if has_value_column and is_long_format else unitless


def _channels_of(
    table: Table, column: _ValueColumn, group: RowGroup, roles: ColumnRoles
) -> list[DataChannel]:
    """A group's cells in one column: several channels if they mix, say, energy and power."""
    header, labels = table.name_of(column.position), [*group.names, *group.quantities]
    name = " ".join(labels if column.is_named_by_labels and labels else [*group.names, header])
    values = column.numbers.values[positions_as_slice(group.rows)]
    description = " ".join(filter(None, [group.remark, *labels, header]))
    whole = DataChannel(name, description, group.rows, values)

    default, source = _default_measure(table, column, group)
    unit_codes = column.numbers.suffix_codes[positions_as_slice(group.rows)]
    unit_at = describing_column(roles.units, column.position)
    if unit_codes.any():
        spellings, source = column.numbers.suffixes, "in each cell"
    elif column.takes_shared_unit and unit_at is not None:
        unit_column = table.columns[unit_at]
        unit_codes, spellings = unit_column.codes[group.rows], unit_column.texts.as_list()
        source = f"in the column {quoted(table.name_of(unit_at))}"
    else:
        return [replace(whole, measure=default, unit_source=source)]
    return _split_by_unit(replace(whole, unit_source=source), unit_codes, spellings, default)


def _default_measure(
    table: Table, column: _ValueColumn, group: RowGroup
) -> tuple[Measure | None, str]:
    """The unit of the cells that state none of their own, and where the file states it."""
    if measure := _header_measure(table, column.position):
        return measure, "in the header"
    if column.takes_shared_unit:
        for label in (*group.quantities, *group.names):
            if measure := measure_in_label(label):
                return measure, "in the series' name"
    return table.preamble.measure if column.takes_shared_unit else None, "above the table"


def _split_by_unit(
    whole: DataChannel, unit_codes: Ints, spellings: list[str], default: Measure | None
) -> list[DataChannel]:
    """One channel for each family of units that convert into one another.

    `unit_codes`, shape (n_cells,), index the `spellings`.
    """
    families: dict[object, list[_CellsInUnit]] = {}
    for cells in positions_by_value(unit_codes.astype(np.int64)):
        measure = default
        if spelling := spellings[unit_codes[cells[0]]]:
            measure = parse_measure(spelling) or find_measure(spelling) or UNCLEAR_MEASURE
        family = measure and (measure.family, measure is UNCLEAR_MEASURE)
        families.setdefault(family, []).append(_CellsInUnit(measure, cells))
    unitless = families.pop(None, []) if len(families) > 1 else []
    channels = [_in_commonest_unit(whole, family, unitless) for family in families.values()]
    if len(channels) == 1:
        return channels
    return [replace(c, name=f"{c.name} ({c.measure.name})") for c in channels if c.measure]


def _in_commonest_unit(
    whole: DataChannel, family: list[_CellsInUnit], unitless: list[_CellsInUnit]
) -> DataChannel:
    """A cell without a unit counts only if it is 0, or if the others all have the same."""
    measures = {part.measure for part in family}
    measure = max(family, key=lambda part: len(part.cells)).measure
    values = whole.values.copy()
    if measure and len(measures) > 1:
        for part in family:
            values[part.cells] *= part.measure.factor / measure.factor if part.measure else np.nan
        for part in unitless:
            values[part.cells] = np.where(values[part.cells] == 0, 0, np.nan)
        names = sorted(each.name for each in measures if each)
        measure = replace(measure, name=MIXED_UNIT_SEPARATOR.join(names))
    kept = np.sort(np.concatenate([part.cells for part in family + unitless]))
    return replace(whole, rows=whole.rows[kept], values=values[kept], measure=measure)
