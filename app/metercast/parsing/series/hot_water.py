"""Derive heat from a flow of water and its temperature rise, sample by sample."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metercast.domain.errors import AmbiguousFileError
from metercast.domain.hot_water import DENSITY_KG_M3, SPECIFIC_HEAT_KJ_KG_K, heat_per_m3
from metercast.domain.units import Unit
from metercast.parsing.answers import OPTIONS
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.columns.resolve_units import ChannelWithUnit, resolve_units
from metercast.parsing.columns.temperature_rise import TemperatureRise
from metercast.parsing.columns.water_columns import (
    COLD_WATER_WORDS,
    HOT_WATER_WORDS,
    RETURN_WATER_WORDS,
)
from metercast.parsing.context import ReadContext, ask, quoted, quoted_list
from metercast.parsing.series.extract import TimedTable, extract_series
from metercast.parsing.series.interval_ends import resolve_interval_ends
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.repair_running_totals import repair_running_total
from metercast.parsing.text.unit_table import parse_measure

_WATER_UNITS = [
    choice.value
    for option in OPTIONS
    for choice in option.choices
    if option.key == "unit" and (found := parse_measure(choice.value)) and found.unit is Unit.M3
]


class _WaterFlow(NamedTuple):
    channel: DataChannel
    raw: RawSeries

    @property
    def drawbacks(self) -> tuple[bool, bool, bool, bool]:
        """As the source of the heat. A counted volume misses no draw, where a sampled flow may."""
        raw = self.raw
        is_other_pipe = (COLD_WATER_WORDS | RETURN_WATER_WORDS)(raw.description)
        return (
            is_other_pipe,
            not HOT_WATER_WORDS(raw.description),
            raw.measure.is_rate,
            raw.is_running_total,
        )


def resolve_water_units(channels: list[DataChannel], context: ReadContext) -> list[ChannelWithUnit]:
    """A meter's remembered kWh, or an answer meant for the heat, is no unit of water."""
    try:
        resolved = resolve_units(channels, context)
    except AmbiguousFileError:
        resolved = []
    if not resolved or any(measure.unit is not Unit.M3 for _, measure in resolved):
        names = quoted_list([channel.name for channel in channels])
        raise ask("unit", f"In which unit of flow or volume is {names} measured?", _WATER_UNITS)
    return resolved


def add_heat_series(
    channels: list[DataChannel],
    series: list[RawSeries],
    rise: TemperatureRise,
    timed: TimedTable,
    context: ReadContext,
) -> list[RawSeries]:
    """The heat of each meter, followed by the `series` of water, one for each of the `channels`."""
    channels = [channel for channel, raw in zip(channels, series, strict=True) if len(raw.times)]
    series = resolve_interval_ends([raw for raw in series if len(raw.times)], timed, context)
    # The channels of one meter start in the same row.
    flows_by_meter: dict[int, list[_WaterFlow]] = {}
    for channel, raw in zip(channels, series, strict=True):
        flows_by_meter.setdefault(int(channel.rows[0]), []).append(_WaterFlow(channel, raw))
    heat = []
    for flows in flows_by_meter.values():
        if (flow := _choose_hot_flow(flows, context)) is None:
            continue
        name = f"{flow.raw.name} heat" if len(flows_by_meter) > 1 else "Heat"
        derived = _derive_heat(flow, rise, timed, context)
        is_from_cold = rise.is_from_cold or bool(COLD_WATER_WORDS(flow.raw.name))
        heat.append(replace(derived, name=name, is_tap_water_heat=is_from_cold))
        context.add_finding(
            "Heat",
            f"Derived for each sample as {quoted(flow.raw.name)} × {DENSITY_KG_M3:,g} kg/m³ × "
            f"{SPECIFIC_HEAT_KJ_KG_K:g} kJ/(kg·K) × ({rise.formula}), and then averaged over "
            "each hour. Negative and empty samples are dropped, and samples must cover half of "
            "an hour.",
            "temperatures",
            name,
        )
    return heat + [replace(raw, is_averaged=not raw.is_running_total) for raw in series]


def _choose_hot_flow(flows: list[_WaterFlow], context: ReadContext) -> _WaterFlow | None:
    fewest_drawbacks = min(flow.drawbacks for flow in flows)
    best = [flow for flow in flows if flow.drawbacks == fewest_drawbacks]
    if len(best) == 1:
        return best[0]
    context.skip(
        f"{quoted_list([flow.raw.name for flow in best])}: no heat is derived, as it is unclear "
        "which is the hot water. Export one flow with its temperatures."
    )
    return None


def _derive_heat(
    flow: _WaterFlow, rise: TemperatureRise, timed: TimedTable, context: ReadContext
) -> RawSeries:
    channel, water = flow
    kwh_per_m3 = heat_per_m3(np.asarray(rise.celsius[channel.rows], np.float64))
    measure = replace(water.measure, unit=Unit.KWH)
    if not water.is_running_total:
        # A backward flow of water that cooled would come out positive.
        values = np.where(channel.values < 0, channel.values, channel.values * kwh_per_m3)
        heat_channel = replace(channel, name="Heat", description="Heat", values=values)
        heat = extract_series(timed, heat_channel, measure, context, may_be_total=False)
        return replace(heat, is_end_stamped=water.is_end_stamped, is_averaged=True)
    # The volume between two reads is heated as the temperatures were midway between them.
    per_m3_channel = replace(channel, values=kwh_per_m3)
    per_m3 = extract_series(timed, per_m3_channel, measure, context, may_be_total=False)
    total = repair_running_total(water)
    starts, gaps = total.times[:-1], np.diff(total.times)
    volumes = np.diff(total.continuous_reads())
    per_m3_midway = np.interp(starts + gaps / 2, per_m3.times, per_m3.values)
    values = np.where(volumes < 0, np.nan, volumes * per_m3_midway)
    return RawSeries("Heat", measure, starts, values, gaps, is_averaged=True)
