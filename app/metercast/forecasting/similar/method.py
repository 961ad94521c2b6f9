"""The whole method: similar days for the total and for each end use, and the total from both."""

from dataclasses import dataclass

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.inputs import Period
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.similar.scoring import Chosen, Marker
from metercast.forecasting.similar.total import read_off
from metercast.forecasting.similar.weights import FEWEST_HOURS
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The study's end uses cover about 60%. Far above the whole, they are not parts of this meter.
LEAST_COVER, MOST_COVER = 0.5, 1.2
TOTAL_ALONE = "the total is forecast from its own readings alone."


@dataclass(frozen=True, eq=False)
class Matched:
    """One meter's load by day, and its similar days for each sample."""

    load: Floats
    usable: Bools
    chosen: Chosen

    @property
    def blend(self) -> Floats:
        return self.chosen.blend(self.load)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`cover` is the sub-meters' share of the total on its similar days, for each sample."""

    forecast: Floats
    total: Matched
    sub_meters: tuple[Matched, ...]
    cover: Floats
    by_end_use: Bools


def forecast_days(
    history: History, samples: Samples, settings: Settings, *, blind: bool = False
) -> Outcome:
    grid = history.grid
    marker = Marker(grid, samples, int(settings["days_compared"]), blind=blind)

    def matched(load: Floats, end_use: EndUse, excluded: tuple[Period, ...]) -> Matched:
        whole = np.isfinite(load).sum(axis=1) >= FEWEST_HOURS
        usable = whole & ~grid.days_touched(grid.anomalous + excluded)
        return Matched(load, usable, marker.choose(end_use, usable))

    total = matched(grid.load, EndUse.OTHER, grid.excluded)
    parts = tuple(
        matched(load, sub.meter.end_use, sub.meter.excluded)
        for sub, load in zip(grid.sub_meters, _sub_loads(grid), strict=True)
    )
    alone = arrays.filled(total.blend, history.profile(samples))
    from_parts, cover = _from_end_uses(total, parts)
    in_range = (cover >= LEAST_COVER) & (cover <= MOST_COVER)
    by_end_use = in_range & np.isfinite(from_parts).any(axis=1)
    forecast = np.where(by_end_use[:, None], arrays.filled(from_parts, alone), alone)
    return Outcome(forecast, total, parts, cover, by_end_use)


def notes_on_end_uses(outcome: Outcome) -> list[str]:
    if not outcome.sub_meters or outcome.by_end_use.all():
        return []
    cover = float(outcome.cover[~outcome.by_end_use][0])
    if cover > MOST_COVER:
        cause = f"add up to {cover:.0%} of this meter, and cannot all be parts of it"
    elif 0 < cover < LEAST_COVER:
        cause = f"that have readings cover only {cover:.0%} of this meter (it takes half)"
    else:
        cause = "have too few readings on the similar days"
    when = " on some days" * bool(outcome.by_end_use.any())
    return [f"The sub-meters {cause}, so{when} {TOTAL_ALONE}"]


def is_about_end_uses(note: str) -> bool:
    return note.endswith(TOTAL_ALONE)


def _sub_loads(grid: DayGrid) -> list[Floats]:
    return [
        grid.placed(sub.readings.hours, sub.readings.values)
        if sub.readings
        else np.full(grid.load.shape, np.nan)
        for sub in grid.sub_meters
    ]


def _from_end_uses(total: Matched, parts: tuple[Matched, ...]) -> tuple[Floats, Floats]:
    """A sub-meter that lacks more than one of the total's days is left out of the sum."""
    days, totals = total.chosen.days, total.chosen.hours_of(total.load)
    expected, sums = np.zeros((len(days), 24)), np.zeros(totals.shape)
    for part in parts:
        lacking = (days >= 0) & ~part.usable[days]
        counts = (lacking.sum(axis=1) <= 1) & (part.chosen.days[:, 0] >= 0)
        hours = np.where(lacking[..., None], np.nan, total.chosen.hours_of(part.load))
        expected[counts] += part.blend[counts]
        sums[counts] += hours[counts]
    both = np.isfinite(sums + totals)
    cover = arrays.ratio(*(np.sum(v, axis=(1, 2), where=both) for v in (sums, np.abs(totals))))
    return read_off(expected, sums.swapaxes(1, 2), totals.swapaxes(1, 2)), cover
