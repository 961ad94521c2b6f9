"""What a solar meter should give on a day, judged from the days before an origin."""

from dataclasses import dataclass

import numpy as np

from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD, ReferenceDays, Samples
from metercast.forecasting.solar.response import Response, Sky, daily_sizes
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

RECENT_DAYS = 14
CEILING_DAYS = 28
# Without a location, an hour is night if it usually gives less than this share of the best hour.
NIGHT_SHARE = 0.01
DAILY_FADE = 0.7
# A day with less than this share of a clear day's light says little about the array's size.
DIMMEST_DAY = 0.1


@dataclass(frozen=True)
class Memory:
    """A size is the median of `days` days, moved by `latest_share` towards the latest ones."""

    days: int
    latest_share: float


# With the cloud known, a change of size is the array's own. Without, it is mostly passing cloud.
UNDER_KNOWN_SKY = Memory(9, 0.6)
UNDER_UNKNOWN_SKY = Memory(14, 0.4)
LATEST_DECAY = 0.35


@dataclass(frozen=True, eq=False)
class Expected:
    """Samples by hours. `seen` is missing without sunshine, and `blind` does without it.

    `ceiling` is what a fine day gives. All are zero where it is `dark`.
    """

    seen: Floats
    blind: Floats
    ceiling: Floats
    dark: Bools

    @property
    def best(self) -> Floats:
        return arrays.filled(self.seen, self.blind)


def expect(
    grid: DayGrid,
    generation: Floats,
    samples: Samples,
    sky: Sky | None,
    clear: Response | None,
    seen: Response | None,
    uses_sunshine: bool,
) -> Expected:
    nothing = np.full((len(samples), 24), np.nan)
    if sky and clear:
        shape = clear.shape(sky.clear, sky.hour)
        blind = _sized(shape, generation, samples, UNDER_UNKNOWN_SKY)
        sizes = daily_sizes(generation, shape)
        finest = np.fmax.reduce(_latest(sizes, samples.origin, CEILING_DAYS))
        ceiling = finest[:, None] * shape[samples.day]
        with_sunshine = nothing
        if seen:
            lit = seen.shape(sky.seen, sky.hour)
            telling = np.nansum(lit, axis=1) >= DIMMEST_DAY * shape.sum(axis=1)
            bright = np.where(telling[:, None], generation, np.nan)
            with_sunshine = _sized(lit, bright, samples, UNDER_KNOWN_SKY)
    else:
        blind = ceiling = nothing
        with_sunshine = _by_recent_hours(grid, generation, samples) if uses_sunshine else nothing
    recent = _latest(generation, samples.origin, RECENT_DAYS)
    usual = arrays.median(recent, 0)
    usual = arrays.filled(usual, arrays.filled(arrays.mean(usual))[:, None])
    highest = arrays.filled(np.fmax.reduce(recent), usual)
    dark = (
        sky.dark[samples.day] if sky else _seems_dark(arrays.filled(arrays.mean(recent, 0), usual))
    )
    parts = (with_sunshine, arrays.filled(blind, usual), arrays.filled(ceiling, highest))
    with_sunshine, blind, ceiling = (np.where(dark, 0 * part, part) for part in parts)
    return Expected(with_sunshine, blind, ceiling, dark)


def _latest(daily: Floats, origin: Ints, count: int) -> Floats:
    """The last `count` days with a value before each origin, newest first, by origins."""
    known = np.isfinite(daily).reshape(len(daily), -1).sum(axis=1) > 0
    days = ReferenceDays(np.zeros(len(daily), int), known, 1, count, MAX_RECENT_PROFILE_LEAD)
    newest = days.newest[0, origin]
    return arrays.rows_at(daily, np.where(newest >= 0, days.chain[:, newest], -1))


def _sized(shape: Floats, generation: Floats, samples: Samples, memory: Memory) -> Floats:
    sizes = _latest(daily_sizes(generation, shape), samples.origin, memory.days)
    usual = arrays.median(sizes, 0)
    latest = arrays.mean(sizes, 0, LATEST_DECAY ** np.arange(memory.days)[:, None])
    size = usual + memory.latest_share * DAILY_FADE**samples.lead * (latest - usual)
    sized: Floats = size[:, None] * shape[samples.day]
    return sized


def _by_recent_hours(grid: DayGrid, generation: Floats, samples: Samples) -> Floats:
    """What each hour has lately made of its sunshine, which needs no location."""
    sunshine = np.clip(grid.weather[IRRADIANCE], 0, 1400)
    fading = 0.8 ** np.arange(RECENT_DAYS)[:, None, None]
    made, light = (
        arrays.mean(_latest(values, samples.origin, RECENT_DAYS), 0, fading)
        for values in (generation + 0 * sunshine, sunshine + 0 * generation)
    )
    overall = arrays.ratio(arrays.mean(made), arrays.mean(light))[:, None]
    # A dim hour says little, so it leans on the whole day.
    caution = 0.1 * arrays.mean(light)[:, None]
    per_watt = arrays.filled(arrays.ratio(made + caution * overall, light + caution), overall)
    expected: Floats = per_watt * sunshine[samples.day]
    return expected


def _seems_dark(usual: Floats) -> Bools:
    dark: Bools = usual <= NIGHT_SHARE * usual.max(axis=1, keepdims=True)
    return dark
