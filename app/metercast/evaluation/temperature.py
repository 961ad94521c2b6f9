"""Error against the temperature, and in hot and cold spells."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from metercast.evaluation.box_plots import NO_GROUP, ErrorGroup, ErrorGrouper, GroupName
from metercast.evaluation.paired_series import PairedSeries, as_date
from metercast.evaluation.reductions import finite_or_none, group_means, mean_or_none
from metercast.numerics.arrays import runs
from metercast.numerics.types import Bools, Floats

SpellKind = Literal["hot", "cold"]

# From this size on it is a sensor's error code, such as -999.
_MAX_PLAUSIBLE_C = 100
# Bins are wide once the temperatures span this much.
_NARROW_BIN_C, _WIDE_BIN_C, _WIDE_SPAN_C = 2, 5, 24
_SPELL_GROUPS = (
    GroupName("cold", "Cold spells"),
    GroupName("other", "Other days"),
    GroupName("hot", "Hot spells"),
)
_SPELL_CODES = {name.key: code for code, name in enumerate(_SPELL_GROUPS)}
_COLD_QUANTILE, _HOT_QUANTILE = 0.1, 0.9
_MIN_SPELL_DAYS = 3
# Spells are looked for once so many days have a temperature in so many hours.
_MIN_DAYS_WITH_TEMPERATURE = 30
_MIN_TEMPERATURE_HOURS_PER_DAY = 18


@dataclass(frozen=True)
class Spell:
    """Three days or more in a row, all among the period's hottest or coldest tenth."""

    kind: SpellKind
    first_day: date
    last_day: date
    mean_temperature_c: float | None
    mae: float | None
    mape: float | None
    bias: float | None


@dataclass(frozen=True)
class TemperatureErrors:
    """A bin's key is its lower edge. The two thresholds are daily means."""

    bins: tuple[ErrorGroup, ...] = ()
    by_spell: tuple[ErrorGroup, ...] = ()
    spells: tuple[Spell, ...] = ()
    cold_below_c: float | None = None
    hot_above_c: float | None = None


def temperature_errors(pairs: PairedSeries, grouper: ErrorGrouper) -> TemperatureErrors:
    known = np.abs(pairs.temperature) < _MAX_PLAUSIBLE_C
    if not known.any():
        return TemperatureErrors()
    temperature = np.where(known, pairs.temperature, np.nan)
    bins = _by_temperature(temperature, grouper)

    day = pairs.day - pairs.day.min()
    daily = group_means(temperature, day, day.max() + 1)
    known_hours = np.bincount(day, known & (pairs.occurrence == 0))
    daily[known_hours < _MIN_TEMPERATURE_HOURS_PER_DAY] = np.nan
    if np.isfinite(daily).sum() < _MIN_DAYS_WITH_TEMPERATURE:
        return TemperatureErrors(bins)

    cold_below, hot_above = np.nanquantile(daily, [_COLD_QUANTILE, _HOT_QUANTILE])
    extreme_days: dict[SpellKind, Bools] = {"cold": daily < cold_below, "hot": daily > hot_above}
    codes = np.where(np.isnan(daily), NO_GROUP, _SPELL_CODES["other"])
    spells = []
    for kind, is_extreme in extreme_days.items():
        for first, end in runs(is_extreme):
            if end - first >= _MIN_SPELL_DAYS:
                codes[first:end] = _SPELL_CODES[kind]
                within = pairs.take((day >= first) & (day < end))
                spells.append(_spell(kind, within, daily[first:end]))
    return TemperatureErrors(
        bins=bins,
        by_spell=grouper.groups(codes[day], _SPELL_GROUPS),
        spells=tuple(sorted(spells, key=lambda spell: spell.first_day)),
        cold_below_c=finite_or_none(cold_below),
        hot_above_c=finite_or_none(hot_above),
    )


def _by_temperature(temperature: Floats, grouper: ErrorGrouper) -> tuple[ErrorGroup, ...]:
    span = np.nanmax(temperature) - np.nanmin(temperature)
    width = _NARROW_BIN_C if span < _WIDE_SPAN_C else _WIDE_BIN_C
    bins = np.floor(temperature / width)
    first, last = int(np.nanmin(bins)), int(np.nanmax(bins))
    edges = range(first * width, (last + 1) * width, width)
    names = [GroupName(str(edge), f"{edge} to {edge + width} °C") for edge in edges]
    return grouper.groups(np.nan_to_num(bins - first, nan=NO_GROUP).astype(np.int64), names)


def _spell(kind: SpellKind, pairs: PairedSeries, daily_temperature: Floats) -> Spell:
    return Spell(
        kind=kind,
        first_day=as_date(pairs.day[0]),
        last_day=as_date(pairs.day[-1]),
        mean_temperature_c=mean_or_none(daily_temperature),
        mae=mean_or_none(np.abs(pairs.residual)),
        mape=mean_or_none(np.abs(pairs.bpe[pairs.actual != 0])),
        bias=mean_or_none(pairs.residual),
    )
