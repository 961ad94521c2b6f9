"""Error against the temperature, and in hot and cold spells."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from metercast.evaluation.arrays import finite, group_means, mean
from metercast.evaluation.box_plots import Group, Grouper
from metercast.evaluation.paired_series import Comparison, as_date
from metercast.numerics.arrays import runs
from metercast.numerics.types import Floats

_SPELL_NAMES = (("cold", "Cold spells"), ("other", "Other days"), ("hot", "Hot spells"))
_SHORTEST_SPELL_DAYS = 3
_FEWEST_DAYS = 30
_FEWEST_HOURS_A_DAY = 18


@dataclass(frozen=True)
class Spell:
    """Three days or more in a row, all among the period's hottest or coldest tenth."""

    kind: Literal["hot", "cold"]
    first_day: date
    last_day: date
    mean_temperature_c: float | None
    mae: float | None
    mape: float | None
    bias: float | None


@dataclass(frozen=True)
class TemperatureErrors:
    """A bin's key is its lower edge. The two thresholds are daily means."""

    bins: tuple[Group, ...] = ()
    by_spell: tuple[Group, ...] = ()
    spells: tuple[Spell, ...] = ()
    cold_below_c: float | None = None
    hot_above_c: float | None = None


def temperature_errors(rows: Comparison, grouper: Grouper) -> TemperatureErrors:
    # Beyond this it is a sensor's error code, such as -999.
    temperature = np.where(np.abs(rows.temperature) < 100, rows.temperature, np.nan)
    known = ~np.isnan(temperature)
    if not known.any():
        return TemperatureErrors()
    bins = _bins(temperature, grouper)
    day = rows.day - rows.day.min()
    daily = group_means(temperature, day, day.max() + 1)
    daily[np.bincount(day, known & (rows.repeat == 0)) < _FEWEST_HOURS_A_DAY] = np.nan
    if np.isfinite(daily).sum() < _FEWEST_DAYS:
        return TemperatureErrors(bins)
    cold, hot = np.nanquantile(daily, [0.1, 0.9])
    codes = np.where(np.isnan(daily), -1, 1)
    spells = []
    for code, extreme in ((0, daily < cold), (2, daily > hot)):
        for first, end in runs(extreme):
            if end - first >= _SHORTEST_SPELL_DAYS:
                codes[first:end] = code
                within = rows.take((day >= first) & (day < end))
                spells.append(_spell("hot" if code else "cold", within, daily[first:end]))
    spells.sort(key=lambda spell: spell.first_day)
    by_spell = grouper.groups(codes[day], _SPELL_NAMES)
    return TemperatureErrors(bins, by_spell, tuple(spells), finite(cold), finite(hot))


def _bins(temperature: Floats, grouper: Grouper) -> tuple[Group, ...]:
    width = 2 if np.nanmax(temperature) - np.nanmin(temperature) < 24 else 5
    steps = np.floor(temperature / width)
    first, last = int(np.nanmin(steps)), int(np.nanmax(steps))
    edges = range(first * width, (last + 1) * width, width)
    names = [(str(edge), f"{edge} to {edge + width} °C") for edge in edges]
    return grouper.groups(np.nan_to_num(steps - first, nan=-1).astype(np.int64), names)


def _spell(kind: Literal["hot", "cold"], rows: Comparison, daily: Floats) -> Spell:
    return Spell(
        kind,
        as_date(rows.day[0]),
        as_date(rows.day[-1]),
        mean_temperature_c=mean(daily),
        mae=mean(np.abs(rows.bias)),
        mape=mean(np.abs(rows.bpe[rows.actual != 0])),
        bias=mean(rows.bias),
    )
