"""The six classes of unusable hour."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from metercast.evaluation.paired_series import HOUR_SECONDS, Comparison
from metercast.evaluation.wrong_days import wrong_day_rows
from metercast.numerics.arrays import runs
from metercast.numerics.types import Bools, Floats, Ints

USABLE = -1
_MOST_IDLE_SHARE = 0.05
_FAR_BEYOND = 1.5
_NOISE_MARGIN = 5
_LONGEST_EXCURSION_HOURS = 24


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


def meter_limits(readings: Comparison) -> MeterLimits:
    actual = readings.actual
    if not actual.size:
        return MeterLimits()
    has_base_load = np.mean(actual <= 0) <= _MOST_IDLE_SHARE
    base_load = float(actual[actual > 0].min()) if has_base_load else None
    # On a meter with a base load, a drop to zero is the meter's doing and not the building's.
    jumps = _steps(np.where(has_base_load & (actual == 0), np.nan, actual), readings.seconds)
    largest_jump = None if np.isnan(jumps).all() else float(np.nanmax(jumps))
    return MeterLimits(base_load, float(actual.max()), float(actual.min()), largest_jump)


def classify(rows: Comparison, limits: MeterLimits) -> Ints:
    """Each row's position in `Flag`, or USABLE. Every row must have an actual."""
    classes = np.full(len(rows), USABLE)
    for repeat in range(rows.repeat.max(initial=-1) + 1):
        layer = rows.repeat == repeat
        classes[layer] = _classify_distinct_hours(rows.take(layer), limits)
    return classes


def _classify_distinct_hours(rows: Comparison, limits: MeterLimits) -> Ints:
    forecast = rows.forecast
    highest, lowest = limits.highest or 0, limits.lowest or 0
    size = max(highest, -lowest) or np.inf
    # A meter that only generates has a highest value near zero, which says nothing of its size.
    ceiling = 2 * (highest if highest > 0.1 * size else size)
    floor = -2 * size if lowest < 0 else 0
    rules = {
        Flag.MISSING: np.isnan(forecast),
        Flag.OUTLIER: (forecast > ceiling) | np.isposinf(forecast),
        Flag.ZERO: (forecast == 0) & (limits.base_load is not None),
        Flag.BELOW_BASE_LOAD: (forecast > 0) & (forecast < (limits.base_load or 0)),
    }
    # An hour that is already faulty is no evidence against its neighbours or its day.
    possible = ~np.any(list(rules.values()), axis=0) & (forecast >= floor)
    rows = replace(rows, forecast=np.where(possible, forecast, np.nan))
    jumpy = _jumpy(rows, limits)
    rules[Flag.CALENDAR] = wrong_day_rows(rows, jumpy, has_base_load=limits.base_load is not None)
    rules[Flag.ERRATIC] = jumpy | ~possible
    return np.select([rules[flag] for flag in Flag], list(range(len(Flag))), USABLE)


def _jumpy(rows: Comparison, limits: MeterLimits) -> Bools:
    """The wrong side of each impossible jump, and the rest of a short excursion that it starts."""
    flagged = np.zeros(len(rows), dtype=bool)
    error_steps = _steps(rows.bias, rows.seconds)
    if not limits.largest_jump or np.isnan(error_steps).all():
        return flagged
    # On a steady building, a forecast's everyday noise exceeds every real jump. That is error.
    noise = float(np.nanquantile(error_steps, 0.9))
    limit = max(_FAR_BEYOND * limits.largest_jump, _NOISE_MARGIN * noise)
    # A real jump that is only overstated is no more than a bias.
    unprompted = error_steps > limits.largest_jump
    before = np.flatnonzero((_steps(rows.forecast, rows.seconds) > limit) & unprompted)
    if not before.size:
        return flagged
    miss = np.abs(rows.bias)
    flagged[before + (miss[before + 1] > miss[before])] = True
    for start, end in runs(miss > limit / 2):
        span = rows.seconds[end - 1] - rows.seconds[start]
        if span < _LONGEST_EXCURSION_HOURS * HOUR_SECONDS and flagged[start:end].any():
            flagged[start:end] = True
    return flagged


def _steps(values: Floats, seconds: Ints) -> Floats:
    """The size of each change to the next hour, or NaN across a gap."""
    return np.where(np.diff(seconds) == HOUR_SECONDS, np.abs(np.diff(values)), np.nan)
