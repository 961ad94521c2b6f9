"""Dropouts: runs of zeros that the meter's habits and the weather do not explain.

A meter with a base load should never read zero. One that often idles, such as gas or hot water,
is at fault once it has missed hours in which it always runs, or has been idle for far too long.
"""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import DetectionGrid
from metercast.detection.events import EventKind, EventSpan
from metercast.detection.faults.habits import (
    DailyExtremes,
    recent_days,
    recent_frequency,
    recent_median,
    robust_maximum,
    surprisal,
)
from metercast.detection.faults.spans import fault_span
from metercast.detection.heating_season import HeatingSeason
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# The rule for a base load applies if the meter stopped on less than this share of recent days.
MAX_STOP_DAY_SHARE = 0.06
STOP_HISTORY_DAYS = 56
# One zero is enough after a reading above this share of the base load...
SUDDEN_DROP_SHARE = 0.5
# ...where the base load is above this share of the peak. Otherwise it takes several.
MIN_BASE_LOAD_SHARE = 0.1
MIN_GRADUAL_DROP_HOURS = 3

# The meter always runs in an hour in which a zero is less likely than this.
MAX_ACTIVE_HOUR_ZERO_PROBABILITY = 0.03
MIN_MISSED_ACTIVE_HOURS = 6

# An idle run is too long after these hours, this multiple of the longer earlier ones, and this
# summed surprisal, all three.
MIN_LONG_IDLE_HOURS = 48
LONG_IDLE_FACTOR = 1.5
LONG_IDLE_SURPRISAL = 14.0
MIN_ZERO_PROBABILITY = 0.1

# This far from the recent temperature a zero proves nothing: boilers stop, and so do chillers.
UNUSUAL_TEMPERATURE_C = 5.0


@dataclass(frozen=True, eq=False)
class _ZeroRun:
    """`hours` are the positions of zeros in a row. They skip gaps, so a dropout stays whole."""

    hours: Ints
    previous_reading: float

    @property
    def start(self) -> int:
        return int(self.hours[0])

    def fault(self, first_hour: int, raising_hour: int) -> EventSpan:
        end = int(self.hours[-1]) + 1
        return fault_span(EventKind.ZERO, int(first_hour), int(raising_hour) + 1, end)


def find_dropouts(
    grid: DetectionGrid, is_zero: Bools, extremes: DailyExtremes, season: HeatingSeason
) -> list[EventSpan]:
    """The runs of `is_zero`, shape (n_hours,), that the meter's habits do not explain."""
    runs = _zero_runs(grid, is_zero)
    never_stops = extremes.has_base_load & (_stop_day_share(grid, runs) < MAX_STOP_DAY_SHARE)
    zero_probability = _zero_probability(grid, is_zero, season)
    zero_surprisal = surprisal(zero_probability, MIN_ZERO_PROBABILITY)
    max_idle_hours = _max_idle_hours(grid, runs)

    def judge(run: _ZeroRun) -> EventSpan | None:
        if never_stops[run.start]:
            return _lost_base_load(run, extremes, season)
        if season.has_dwindled[run.start]:
            # The season is ending, so the meter may stop for good, unless it is cold.
            return (
                _missed_active_hours(run, zero_probability) if season.is_cold[run.start] else None
            )
        faults = (
            _missed_active_hours(run, zero_probability),
            _idle_too_long(run, zero_surprisal, max_idle_hours[run.start]),
        )
        return min(filter(None, faults), key=lambda fault: fault.raised_at, default=None)

    return [fault for run in runs if (fault := judge(run))]


def _lost_base_load(
    run: _ZeroRun, extremes: DailyExtremes, season: HeatingSeason
) -> EventSpan | None:
    base_load, peak = extremes.minimum[run.start], extremes.peak[run.start]
    is_sudden = run.previous_reading > SUDDEN_DROP_SHARE * base_load
    if is_sudden and base_load > MIN_BASE_LOAD_SHARE * peak:
        return run.fault(run.start, raising_hour=run.start)
    # Use that sinks to zero step by step, as under solar panels, may be real.
    return _fault_after(run, ~season.may_stop[run.hours], MIN_GRADUAL_DROP_HOURS)


def _missed_active_hours(run: _ZeroRun, zero_probability: Floats) -> EventSpan | None:
    is_active_hour = zero_probability[run.hours] < MAX_ACTIVE_HOUR_ZERO_PROBABILITY
    return _fault_after(run, is_active_hour, MIN_MISSED_ACTIVE_HOURS)


def _idle_too_long(run: _ZeroRun, zero_surprisal: Floats, max_hours: float) -> EventSpan | None:
    evidence = zero_surprisal[run.hours]
    hours_so_far = np.arange(1, len(run.hours) + 1)
    is_certain = (hours_so_far >= max_hours) & (np.cumsum(evidence) >= LONG_IDLE_SURPRISAL)
    if not is_certain.any():
        return None
    return run.fault(run.hours[evidence > 0][0], raising_hour=run.hours[is_certain][0])


def _fault_after(run: _ZeroRun, is_unexplained: Bools, min_hours: int) -> EventSpan | None:
    """A fault from the run's first unexplained hour, raised once there are `min_hours` of them."""
    hours = run.hours[is_unexplained]
    if len(hours) < min_hours:
        return None
    return run.fault(hours[0], raising_hour=hours[min_hours - 1])


def _zero_runs(grid: DetectionGrid, is_zero: Bools) -> list[_ZeroRun]:
    known = np.flatnonzero(~np.isnan(grid.readings))
    return [
        _ZeroRun(known[first:end], previous_reading=grid.readings[known[max(first - 1, 0)]])
        for first, end in arrays.runs(is_zero[known])
    ]


def _stop_day_share(grid: DetectionGrid, runs: list[_ZeroRun]) -> Floats:
    """For each hour, the share of recent days on which a run of zeros began."""
    stops = np.zeros(len(grid.hours), bool)
    stops[[run.start for run in runs]] = True
    stopped_that_day = grid.daily_max(np.where(grid.usable, stops, np.nan))
    return arrays.mean(recent_days(stopped_that_day, STOP_HISTORY_DAYS))[grid.day]


def _zero_probability(grid: DetectionGrid, is_zero: Bools, season: HeatingSeason) -> Floats:
    """For each hour. It is 1 where the weather could explain a zero, or history is too short."""
    recent_temperature = recent_median(grid.daily_mean(grid.temperature))[grid.day]
    unusual_weather = np.abs(grid.temperature - recent_temperature) > UNUSUAL_TEMPERATURE_C
    frequency = arrays.fill_nan(recent_frequency(grid, is_zero, grid.usable), 1.0)
    return np.where(unusual_weather | season.may_stop, 1.0, frequency)


def _max_idle_hours(grid: DetectionGrid, runs: list[_ZeroRun]) -> Floats:
    """For each hour, the length at which a run is too long. NaN, so never, with a short history."""
    # A run's length stands at its last hour, when it became known.
    run_lengths = np.where(grid.usable, 0.0, np.nan)
    for run in runs:
        run_lengths[run.hours[-1]] = len(run.hours)
    longer_runs = robust_maximum(grid, run_lengths)
    max_hours: Floats = np.maximum(LONG_IDLE_FACTOR * longer_runs, MIN_LONG_IDLE_HOURS)
    return max_hours
