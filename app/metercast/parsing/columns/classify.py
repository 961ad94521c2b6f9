"""Sort a table's other columns into numbers, units and labels, and place its rows in time."""

from dataclasses import dataclass, field

import numpy as np

from metercast.domain import wording
from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Bools
from metercast.parsing.context import Context, listed, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import (
    Numbers,
    holds_numbers,
    is_junk,
    read_numbers,
    settle_decimal_mark,
)
from metercast.parsing.text.unit_table import MEASURED, measure_named, measure_within

_NAMES_A_METER = words.METER | words.PLACE | words.IDENTIFIER | words.Words("de of du type")
_CALENDAR = words.TIME | words.MONTH | words.MINUTES | words.Words("of week weekday")
_DATE_PARTS = (
    words.YEAR | words.MONTH | words.DAY_OF_MONTH | words.Words("of week weekday hour period")
)
_SENTINELS = [-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -9999999]


@dataclass(frozen=True)
class Roles:
    """Column positions."""

    numbers: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    statuses: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)


def sort_columns(table: Table, taken: set[int], *, any_name: bool = False) -> Roles:
    """With `any_name`, numbers under "Overtime" or "Estimated guests" are amounts too."""
    roles = Roles()
    calendar = _DATE_PARTS if any_name else _CALENDAR
    for at, (header, column) in enumerate(zip(table.headers, table.columns, strict=True)):
        if at in taken or not column.filled.any():
            continue
        is_status = words.STATUS(header) and not measure_within(header)
        if holds_numbers(column.sample) and not _is_identifier(header, column):
            is_code = words.STATUS.make_up(header) if any_name else is_status
            if not calendar.make_up(header) and not (is_code and len(column.used) < 12):
                roles.numbers.append(at)
        elif _holds_units(header, column):
            roles.units.append(at)
        else:
            (roles.statuses if is_status else roles.labels).append(at)
    if not roles.numbers:
        others = [table.name_of(at) for at in range(len(table.headers)) if at not in taken]
        seen = f" None is in {listed(others)}." if others else ""
        raise UnreadableFileError(
            f"The file has times, but no column of numbers.{seen} Export it with the readings."
        )
    return roles


def _is_identifier(header: str, column: Column) -> bool:
    if measure_within(header):
        return False
    numbers = read_numbers(column.sample).values
    is_long = bool((numbers >= 1e7).all()) and not MEASURED(header)
    repeats = len(column.used) <= max(2, len(column) / 20)
    named = _NAMES_A_METER.make_up(header) or (words.METER(header) and words.IDENTIFIER(header))
    return repeats and (is_long or named)


def _holds_units(header: str, column: Column) -> bool:
    if len(column.used) > 30:
        return False
    measures = [measure_named(label) or measure_within(label) for label in column.labels()]
    if words.UNIT(header):
        return any(measures)
    pure = [measure_named(label) for label in column.labels()]
    return all(pure) and any(m and m.unit for m in pure) and not words.METER(header)


def nearest(positions: list[int], at: int) -> int | None:
    """The column that describes the one at `at`: the next to its right, or else to its left."""
    return min(positions, key=lambda other: (other < at, abs(other - at)), default=None)


def read_column(table: Table, at: int, roles: Roles, context: Context) -> Numbers:
    """A column's numbers, without those that the file itself marks as no reading."""
    column, name = table.columns[at], quoted(table.name_of(at))
    siblings = [table.columns[other] for other in roles.numbers[:20] if other != at]
    mark = settle_decimal_mark(column, siblings, table.separator, context)
    is_audited = bool(context.is_audited and context.is_audited(table.name_of(at)))
    numbers = read_numbers(column, mark, keep_absurd=is_audited)
    values = numbers.values

    junk = column.where_shape(is_junk)
    if junk.any():
        example = quoted(column.cell(int(junk.argmax())))
        context.skip(f"{table.where(junk)}: {name} holds no number, as in {example}.")
    absent = np.isnan(values) & ~junk & (column.filled | (len(roles.numbers) == 1))
    if absent.any():
        context.skip(f"{table.where(absent)}: {name} has no value.")
    sentinels = values <= max(_SENTINELS)
    sentinels[sentinels] = np.isin(values[sentinels], _SENTINELS)
    if sentinels.any():
        context.skip(f"{table.where(sentinels)}: {values[sentinels][0]:g} stands for no value.")
    flagged = _flagged(table, at, roles) & ~np.isnan(values)
    if flagged.any():
        amount = wording.count(int(flagged.sum()), "value")
        context.skip(f"{table.where(flagged)}: the file marks {amount} as missing or faulty.")
    values[sentinels | flagged] = np.nan
    return numbers


def _flagged(table: Table, at: int, roles: Roles) -> Bools:
    is_one_each = len(roles.statuses) > 1 and len(roles.numbers) > 1
    flagged = np.zeros(len(table), dtype=bool)
    for status in roles.statuses:
        if not is_one_each or status == nearest(roles.statuses, at):
            flagged |= table.columns[status].where(_says_no_reading)
    return flagged


def _says_no_reading(status: str) -> bool:
    denied = words.Words("no_error no_fault not_missing estimat* substitut* ersatz*")
    return words.NO_READING(status) and not denied(status) and len(status) < 30
