"""Derive heat from a flow of water and its two temperatures, sample by sample."""

from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.errors import AmbiguousFileError, UnreadableFileError
from metercast.domain.hot_water import DENSITY_KG_M3, SPECIFIC_HEAT_KJ_KG_K, heat_per_m3
from metercast.domain.units import Unit
from metercast.numerics.types import Floats
from metercast.parsing.answers import OPTIONS
from metercast.parsing.columns.channels import Channel
from metercast.parsing.columns.classify import Roles, read_column
from metercast.parsing.columns.resolve_units import settle_units
from metercast.parsing.columns.temperatures import in_celsius, remarks_on_scale, scale_named
from metercast.parsing.columns.water_columns import COLD, HOT, RETURN, WaterColumns
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    Context,
    ask,
    choice_label,
    listed,
    quoted,
)
from metercast.parsing.series.extract import Rows, to_track
from metercast.parsing.series.interval_ends import with_sides
from metercast.parsing.series.raw_series import Track
from metercast.parsing.series.resample_running_totals import mended_reads
from metercast.parsing.tables.table import Table
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.unit_table import Measure, measure_named

_HOTTEST_C = 150
_FREEZING_F = 32
_LEAST_KELVIN = 270
_OF_WATER = [
    choice.value
    for option in OPTIONS
    for choice in option.choices
    if option.key == "unit" and (found := measure_named(choice.value)) and found.unit is Unit.M3
]


@dataclass(frozen=True, eq=False)
class Warming:
    """By how many °C each row's water was warmed, and the two columns in words."""

    degrees: Floats
    formula: str


def read_warming(
    table: Table, roles: Roles, water: WaterColumns, context: Context
) -> Warming | None:
    """None if no heat is to be derived."""
    pair = [at for at in (water.supply, water.cold) if at is not None] or water.temperatures
    names = listed([table.name_of(at) for at in pair])
    is_unclear = water.supply is None or _is_colder(table, *pair)
    answer = context.answers.temperatures or (is_unclear and context.remembered.temperatures)
    if answer == "ignore":
        why = AS_ANSWERED if context.answers.temperatures else AS_REMEMBERED
        context.found("Heat", f"None is derived from {names}, {why}.", "temperatures")
        return None
    if len(pair) > 2:
        context.skip(
            f"{names}: no heat is derived, as it is unclear which two count. "
            'Name one column "Supply temperature" and one "Cold temperature".'
        )
        return None
    if not answer and is_unclear:
        first, second = (quoted(table.name_of(at)) for at in sorted(pair))
        raise ask(
            "temperatures",
            f"Heat can be derived from the flow and two temperatures: first {first}, and second "
            f"{second}. Which is the hot supply, and which the cold water?",
        )
    supply, cold = sorted(pair, reverse=answer == "cold-first") if answer else pair
    celsius = _temperatures(table, roles, pair, context)
    formula = f"{quoted(table.name_of(supply))} − {quoted(table.name_of(cold))}"
    return Warming(celsius[supply] - celsius[cold], formula)


def _is_colder(table: Table, supply: int, cold: int) -> bool:
    """Whether the values belie the headers."""
    first, second = (read_numbers(table.columns[at]).values for at in (supply, cold))
    return bool((first < second).mean() > 0.9)


def _temperatures(
    table: Table, roles: Roles, pair: list[int], context: Context
) -> dict[int, Floats]:
    numbers = {at: read_column(table, at, roles, context) for at in pair}
    stated = {at: scale_named([table.headers[at], *numbers[at].suffixes]) for at in pair}
    shared = next(filter(None, stated.values()), None) or scale_named(remarks_on_scale(table))
    present = [each.values[each.values > 0] for each in numbers.values()]
    coldest = min((float(np.median(values)) for values in present if len(values)), default=0.0)
    celsius = {}
    for at in pair:
        name = table.name_of(at)
        scale, why = _scale(stated[at] or shared, coldest, name, context)
        values = in_celsius(numbers[at].values, scale)
        impossible = (values < 0) | (values > _HOTTEST_C)
        if impossible.sum() > 0.9 * np.isfinite(values).sum():
            raise UnreadableFileError(
                f"In {choice_label('temperature_unit', scale)}, {quoted(name)} is no temperature "
                "of water. Choose another temperature unit, or to derive no heat."
            )
        if impossible.any():
            context.skip(f"{table.where(impossible)}: {quoted(name)} cannot be real for water.")
        text = f"In {choice_label('temperature_unit', scale)}, {why}."
        context.found("Temperatures", text, "temperature_unit", name)
        celsius[at] = np.where(impossible, np.nan, values)
    return celsius


def _scale(stated: str | None, coldest: float, name: str, context: Context) -> tuple[str, str]:
    if context.answers.temperature_unit:
        return context.answers.temperature_unit, AS_ANSWERED
    if stated:
        return stated, "as the file says"
    if coldest < _FREEZING_F:
        return "C", "as the cold water would be ice in Fahrenheit"
    if coldest > _LEAST_KELVIN:
        return "K", "as the values show"
    if context.remembered.temperature_unit:
        return context.remembered.temperature_unit, AS_REMEMBERED
    question = f"The file does not say in which unit {quoted(name)} is. Which is it?"
    raise ask("temperature_unit", question, ["C", "F"])


def settle_water_units(channels: list[Channel], context: Context) -> list[tuple[Channel, Measure]]:
    """A meter's remembered kWh, or an answer meant for the heat, is no unit of water."""
    try:
        settled = settle_units(channels, context)
    except AmbiguousFileError:
        settled = []
    if not settled or any(measure.unit is not Unit.M3 for _, measure in settled):
        names = listed([channel.name for channel in channels])
        raise ask("unit", f"In which unit of flow or volume is {names} measured?", _OF_WATER)
    return settled


def with_heat(
    channels: list[Channel], tracks: list[Track], warming: Warming, rows: Rows, context: Context
) -> list[Track]:
    """The tracks of these channels, and before them the heat of each meter among them."""
    channels = [channel for channel, t in zip(channels, tracks, strict=True) if len(t.times)]
    tracks = with_sides([track for track in tracks if len(track.times)], rows, context)
    meters: dict[int, list[tuple[Channel, Track]]] = {}
    for channel, track in zip(channels, tracks, strict=True):
        meters.setdefault(int(channel.rows[0]), []).append((channel, track))
    heat = []
    for flows in meters.values():
        best = min(_rank(track) for _, track in flows)
        (channel, track), *rivals = (flow for flow in flows if _rank(flow[1]) == best)
        if rivals:
            names = listed([track.name, *(other.name for other, _ in rivals)])
            context.skip(
                f"{names}: no heat is derived, as it is unclear which is the hot water. "
                "Export one flow with its temperatures."
            )
            continue
        name = f"{track.name} heat" if len(meters) > 1 else "Heat"
        heat.append(replace(_heat(channel, track, warming, rows, context), name=name))
        context.found(
            "Heat",
            f"Derived for each sample as {quoted(track.name)} × {DENSITY_KG_M3:,g} kg/m³ × "
            f"{SPECIFIC_HEAT_KJ_KG_K:g} kJ/(kg·K) × ({warming.formula}), and then averaged over "
            "each hour. Negative and empty samples are dropped, and samples must cover half of "
            "an hour.",
            "temperatures",
            name,
        )
    return heat + [replace(track, is_averaged=not track.is_total) for track in tracks]


def _rank(track: Track) -> tuple[bool, bool, bool, bool]:
    """A counted volume misses no draw, where a sampled flow may."""
    is_other = (COLD | RETURN)(track.description)
    return is_other, not HOT(track.description), track.measure.is_rate, track.is_total


def _heat(channel: Channel, track: Track, warming: Warming, rows: Rows, context: Context) -> Track:
    per_m3 = heat_per_m3(np.asarray(warming.degrees[channel.rows], np.float64))
    measure = replace(track.measure, unit=Unit.KWH)
    if not track.is_total:
        # A backward flow of water that cooled would come out positive.
        values = np.where(channel.values < 0, -np.abs(channel.values), channel.values * per_m3)
        own = replace(channel, name="Heat", description="Heat", values=values)
        heat = to_track(rows, own, measure, context, may_be_total=False)
        return replace(heat, marks_end=track.marks_end, is_averaged=True)
    warmth = to_track(rows, replace(channel, values=per_m3), measure, context, may_be_total=False)
    times, reads = mended_reads(track)
    gaps, rise = np.diff(times), np.diff(reads)
    between = np.interp(times[:-1] + gaps / 2, warmth.times, warmth.values)
    values = np.where(rise < 0, np.nan, rise * between)
    return Track("Heat", measure, times[:-1], values, gaps, is_averaged=True)
