"""By how much each row's hot water was warmed: its supply temperature less its cold one."""

from dataclasses import dataclass

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Floats
from metercast.parsing.columns.classify import ColumnRoles
from metercast.parsing.columns.temperatures import find_scale, scales_in_preamble, to_celsius
from metercast.parsing.columns.values import read_values
from metercast.parsing.columns.water_columns import COLD_WATER_WORDS, WaterColumns
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    choice_label,
    quoted,
    quoted_list,
)
from metercast.parsing.tables.table import Table
from metercast.parsing.text.numbers import read_numbers

_MAX_WATER_C = 150
# Cold water below the first number cannot be in Fahrenheit, and above the second is in kelvin.
_MIN_WATER_F = 32
_MIN_WATER_K = 270
# A column is in another scale, or no temperature, if more than this share of it is impossible.
_MAX_IMPOSSIBLE_SHARE = 0.9
# The headers are doubted if the supply is the colder in more than this share of the rows.
_MAX_COLDER_SUPPLY_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class TemperatureRise:
    """`celsius` has shape (n_rows,). `formula` names the two columns for the user."""

    celsius: Floats
    formula: str
    # The water starts cold, as from the mains, and is not a heating circuit's return.
    is_from_cold: bool


def read_temperature_rise(
    table: Table, roles: ColumnRoles, water: WaterColumns, context: ReadContext
) -> TemperatureRise | None:
    """None if no heat is to be derived."""
    positions = [at for at in (water.supply, water.cold) if at is not None] or water.temperatures
    names = quoted_list([table.name_of(at) for at in positions])
    is_unclear = water.supply is None or _is_supply_colder(table, *positions)
    answer = context.answers.temperatures or (is_unclear and context.remembered.temperatures)
    if answer == "ignore":
        why = AS_ANSWERED if context.answers.temperatures else AS_REMEMBERED
        context.add_finding("Heat", f"None is derived from {names}, {why}.", "temperatures")
        return None
    if len(positions) > 2:
        context.skip(
            f"{names}: no heat is derived, as it is unclear which two count. "
            'Name one column "Supply temperature" and one "Cold temperature".'
        )
        return None
    if not answer and is_unclear:
        first, second = (quoted(table.name_of(at)) for at in sorted(positions))
        raise ask(
            "temperatures",
            f"Heat can be derived from the flow and two temperatures: first {first}, and second "
            f"{second}. Which is the hot supply, and which the cold water?",
        )
    supply, cold = sorted(positions, reverse=answer == "cold-first") if answer else positions
    celsius = _read_celsius(table, roles, positions, context)
    formula = f"{quoted(table.name_of(supply))} − {quoted(table.name_of(cold))}"
    is_from_cold = any(COLD_WATER_WORDS(table.name_of(at)) for at in positions)
    return TemperatureRise(celsius[supply] - celsius[cold], formula, is_from_cold)


def _is_supply_colder(table: Table, supply: int, cold: int) -> bool:
    supply_values, cold_values = (read_numbers(table.columns[at]).values for at in (supply, cold))
    return bool((supply_values < cold_values).mean() > _MAX_COLDER_SUPPLY_SHARE)


def _read_celsius(
    table: Table, roles: ColumnRoles, positions: list[int], context: ReadContext
) -> dict[int, Floats]:
    """By column, the temperatures in °C, with NaN for those that water cannot have."""
    numbers = {at: read_values(table, at, roles, context) for at in positions}
    stated = {at: find_scale([table.headers[at], *numbers[at].suffixes]) for at in positions}
    shared = next(filter(None, stated.values()), None) or find_scale(scales_in_preamble(table))
    positives = [each.values[each.values > 0] for each in numbers.values()]
    coldest = min((float(np.median(values)) for values in positives if len(values)), default=0.0)
    celsius = {}
    for at in positions:
        name = table.name_of(at)
        scale, why = _choose_scale(stated[at] or shared, coldest, name, context)
        in_scale = f"In {choice_label('temperature_unit', scale)}"
        values = to_celsius(numbers[at].values, scale)
        impossible = (values < 0) | (values > _MAX_WATER_C)
        if impossible.sum() > _MAX_IMPOSSIBLE_SHARE * np.isfinite(values).sum():
            raise UnreadableFileError(
                f"{in_scale}, {quoted(name)} is no temperature of water. "
                "Choose another temperature unit, or to derive no heat."
            )
        if impossible.any():
            context.skip(
                f"{table.describe_rows(impossible)}: {quoted(name)} cannot be real for water."
            )
        context.add_finding("Temperatures", f"{in_scale}, {why}.", "temperature_unit", name)
        celsius[at] = np.where(impossible, np.nan, values)
    return celsius


def _choose_scale(
    stated: str | None, coldest: float, name: str, context: ReadContext
) -> tuple[str, str]:
    """The scale and the reason for it. `coldest` is the colder column's median, as written."""
    if context.answers.temperature_unit:
        return context.answers.temperature_unit, AS_ANSWERED
    if stated:
        return stated, "as the file says"
    if coldest < _MIN_WATER_F:
        return "C", "as the cold water would be ice in Fahrenheit"
    if coldest > _MIN_WATER_K:
        return "K", "as the values show"
    if context.remembered.temperature_unit:
        return context.remembered.temperature_unit, AS_REMEMBERED
    question = f"The file does not say in which unit {quoted(name)} is. Which is it?"
    raise ask("temperature_unit", question, ["C", "F"])
