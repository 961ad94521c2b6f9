"""The six classes of unusable hour: forecasts that the building could not have produced."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from metercast.evaluation.paired_series import HOUR_SECONDS, PairedSeries
from metercast.evaluation.wrong_days import wrong_day_rows
from metercast.numerics.arrays import runs
from metercast.numerics.types import Bools, Floats, Ints

USABLE = -1
# A meter has a base load if at most this share of its hours are at or below zero.
_MAX_IDLE_SHARE = 0.05
# A forecast is impossible beyond this multiple of the readings' extreme.
_OUTLIER_FACTOR = 2
# A meter only generates if its highest reading is at most this share of its largest in size.
_MAX_GENERATOR_PEAK_SHARE = 0.1
# A jump is impossible beyond this multiple of the building's largest...
_JUMP_FACTOR = 1.5
# ...and this multiple of the forecast's noise: a quantile of the residuals' hourly changes.
_NOISE_FACTOR = 5
_NOISE_QUANTILE = 0.9
# The excursion around such a jump lasts while the residual is above this share of that limit.
_EXCURSION_SHARE = 0.5
_MAX_EXCURSION_HOURS = 24


class Flag(StrEnum):
    """In order: an hour takes the first that applies."""

    MISSING = "missing"
    OUTLIER = "outlier"
    ZERO = "zero"
    BELOW_BASE_LOAD = "below_base_load"
    CALENDAR = "calendar"
    ERRATIC = "erratic"


@dataclass(frozen=True)
class MeterLimits:
    """What the readings say that the building can do. `largest_jump` is from hour to hour."""

    base_load: float | None = None
    highest: float | None = None
    lowest: float | None = None
    largest_jump: float | None = None


def meter_limits(readings: PairedSeries) -> MeterLimits:
    actual = readings.actual
    if not actual.size:
        return MeterLimits()
    has_base_load = np.mean(actual <= 0) <= _MAX_IDLE_SHARE
    # On a meter with a base load, a drop to zero is the meter's doing and not the building's.
    without_dropouts = np.where(has_base_load & (actual == 0), np.nan, actual)
    jumps = _hourly_jumps(without_dropouts, readings.utc_seconds)
    return MeterLimits(
        base_load=float(actual[actual > 0].min()) if has_base_load else None,
        highest=float(actual.max()),
        lowest=float(actual.min()),
        largest_jump=None if np.isnan(jumps).all() else float(np.nanmax(jumps)),
    )


def flag_code(flag: Flag) -> int:
    return list(Flag).index(flag)


def flag_rows(pairs: PairedSeries, limits: MeterLimits) -> Ints:
    """Each row's `flag_code`, or USABLE. Every row must have an actual."""
    codes = np.full(len(pairs), USABLE)
    # The rules look at neighbouring hours, so each takes one forecast of every hour at a time.
    for occurrence in range(pairs.occurrence.max(initial=-1) + 1):
        layer = pairs.occurrence == occurrence
        codes[layer] = _flag_distinct_hours(pairs.take(layer), limits)
    return codes


def _flag_distinct_hours(pairs: PairedSeries, limits: MeterLimits) -> Ints:
    forecast, has_base_load = pairs.forecast, limits.base_load is not None
    min_possible, max_possible = _possible_range(limits)
    rules = {
        Flag.MISSING: np.isnan(forecast),
        Flag.OUTLIER: (forecast > max_possible) | np.isposinf(forecast),
        Flag.ZERO: (forecast == 0) & has_base_load,
        Flag.BELOW_BASE_LOAD: (forecast > 0) & (forecast < (limits.base_load or 0)),
    }
    # An hour that is already faulty is no evidence against its neighbours or its day.
    possible = ~np.any(list(rules.values()), axis=0) & (forecast >= min_possible)
    pairs = replace(pairs, forecast=np.where(possible, forecast, np.nan))
    erratic = _erratic_rows(pairs, limits.largest_jump)
    rules[Flag.CALENDAR] = wrong_day_rows(pairs, erratic, has_base_load=has_base_load)
    rules[Flag.ERRATIC] = erratic | ~possible
    return np.select([rules[flag] for flag in Flag], [flag_code(flag) for flag in Flag], USABLE)


def _possible_range(limits: MeterLimits) -> tuple[float, float]:
    highest, lowest = limits.highest or 0, limits.lowest or 0
    # A meter that has only ever read zero sets no upper limit.
    size = max(highest, -lowest) or np.inf
    # One that only generates has a highest value near zero, which says nothing of its size.
    peak = highest if highest > _MAX_GENERATOR_PEAK_SHARE * size else size
    min_possible = -_OUTLIER_FACTOR * size if lowest < 0 else 0
    return min_possible, _OUTLIER_FACTOR * peak


def _erratic_rows(pairs: PairedSeries, max_real_jump: float | None) -> Bools:
    """The wrong side of each impossible jump, and the rest of a short excursion that it starts."""
    erratic = np.zeros(len(pairs), dtype=bool)
    seconds = pairs.utc_seconds
    residual_jumps = _hourly_jumps(pairs.residual, seconds)
    if not max_real_jump or np.isnan(residual_jumps).all():
        return erratic
    # On a steady building, a forecast's everyday noise exceeds every real jump. That is error.
    noise = float(np.nanquantile(residual_jumps, _NOISE_QUANTILE))
    limit = max(_JUMP_FACTOR * max_real_jump, _NOISE_FACTOR * noise)
    # A real jump that is only overstated is no more than a bias.
    is_unprompted = residual_jumps > max_real_jump
    before = np.flatnonzero((_hourly_jumps(pairs.forecast, seconds) > limit) & is_unprompted)
    if not before.size:
        return erratic
    after, error = before + 1, np.abs(pairs.residual)
    erratic[np.where(error[after] > error[before], after, before)] = True
    for start, end in runs(error > _EXCURSION_SHARE * limit):
        is_short = seconds[end - 1] - seconds[start] < _MAX_EXCURSION_HOURS * HOUR_SECONDS
        if is_short and erratic[start:end].any():
            erratic[start:end] = True
    return erratic


def _hourly_jumps(values: Floats, seconds: Ints) -> Floats:
    """The size of each change to the next hour, or NaN across a gap. Shape (n_rows - 1,)."""
    return np.where(np.diff(seconds) == HOUR_SECONDS, np.abs(np.diff(values)), np.nan)
