"""A stuck meter: a sequential test on runs of one repeated value.

Each repeat adds its surprisal, by how often the meter repeats itself at that hour. So a meter that
counts in coarse steps needs a longer run than a fine one.
"""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import DetectionGrid
from metercast.detection.events import EventKind, EventSpan
from metercast.detection.faults.habits import HABIT_DAYS, recent_frequency, surprisal
from metercast.detection.faults.spans import confirmed_hours, fault_span
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# Together these raise a fault after five repeats on a fine meter.
STUCK_SURPRISAL = 18.0
MIN_REPEAT_PROBABILITY = 0.02
# Shorter runs are neither judged nor remembered.
MIN_RUN_REPEATS = 4
# A coarse meter settles on the same value again and again, and for longer over a holiday. A value
# that it held in so many recent runs is no fault for the first week.
MIN_FAMILIAR_VALUE_RUNS = 3
FAMILIAR_VALUE_GRACE_HOURS = 7 * 24
# A repeat that is less likely than this may be the start of a fault.
MAX_SUSPECT_PROBABILITY = 0.1
# The second pass learns the habits without the first one's faults, so that one stuck run does not
# make the next look like a habit.
N_PASSES = 2


@dataclass(frozen=True, eq=False)
class StuckRuns:
    spans: list[EventSpan]
    unlikely_repeats: Bools


def find_stuck_runs(grid: DetectionGrid, is_zero: Bools) -> StuckRuns:
    """Runs of one repeated value. `is_zero`, shape (n_hours,), is left to the dropout rules."""
    repeats = (grid.readings == arrays.shift_rows(grid.readings, 1)) & ~is_zero
    spans: list[EventSpan] = []
    for _ in range(N_PASSES):
        faulty = confirmed_hours(spans, len(grid.hours)) & ~grid.trusted
        sound = grid.usable & ~is_zero & ~faulty
        probability = arrays.fill_nan(recent_frequency(grid, repeats, sound), 1.0)
        spans = _test_runs(grid.readings, repeats, probability, sound)
    return StuckRuns(spans, repeats & (probability < MAX_SUSPECT_PROBABILITY))


def _test_runs(
    readings: Floats, repeats: Bools, probability: Floats, sound: Bools
) -> list[EventSpan]:
    """All are hourly. Only a run that starts in a `sound` hour makes its value familiar."""
    evidence = surprisal(probability, MIN_REPEAT_PROBABILITY)
    # The value of each earlier run, at the hour of its start.
    held_values = np.full(len(readings), np.nan)
    spans = []
    for start, end in arrays.runs(repeats):
        if end - start < MIN_RUN_REPEATS:
            continue
        is_certain = np.cumsum(evidence[start:end]) >= STUCK_SURPRISAL
        held_lately = held_values[max(start - HABIT_DAYS * 24, 0) : start]
        if (held_lately == readings[start]).sum() >= MIN_FAMILIAR_VALUE_RUNS:
            is_certain[:FAMILIAR_VALUE_GRACE_HOURS] = False
        if is_certain.any():
            raised_at = start + int(is_certain.argmax()) + 1
            spans.append(fault_span(EventKind.STUCK, start, raised_at, end))
        if sound[start]:
            held_values[start] = readings[start]
    return spans
