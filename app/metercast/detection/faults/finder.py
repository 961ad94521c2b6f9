"""Run the rules for each kind of meter fault, and say which hours they spoil."""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import DetectionGrid
from metercast.detection.events import EventKind, EventSpan
from metercast.detection.faults.dropouts import find_dropouts
from metercast.detection.faults.habits import DailyExtremes
from metercast.detection.faults.spans import confirmed_hours, fault_span, merge_recurrences
from metercast.detection.faults.spikes import find_spikes
from metercast.detection.faults.stuck import find_stuck_runs
from metercast.detection.heating_season import infer_heating_season
from metercast.numerics import arrays
from metercast.numerics.types import Bools

# A reading of up to this share of the base load counts as zero.
NEAR_ZERO_SHARE = 0.02
MIN_GAP_HOURS = 3


@dataclass(frozen=True, eq=False)
class MeterFaults:
    """The masks have shape (n_hours,).

    `confirmed` hours are of a dropout or a stuck run that has been raised. `suspect` adds those
    that may yet turn out to be of one.
    """

    spans: list[EventSpan]
    confirmed: Bools
    suspect: Bools


def find_faults(grid: DetectionGrid) -> MeterFaults:
    use = grid.to_table(grid.readings_without(grid.excluded))
    extremes = DailyExtremes.of(grid, use)
    season = infer_heating_season(grid, use)
    is_tiny = np.abs(grid.readings) <= NEAR_ZERO_SHARE * extremes.minimum
    lost_base_load = extremes.has_base_load & is_tiny
    is_zero = (grid.readings == 0) | lost_base_load

    dropouts = find_dropouts(grid, is_zero, extremes, season)
    stuck = find_stuck_runs(grid, is_zero)
    spikes = find_spikes(grid, grid.readings_without(lost_base_load), extremes, season)
    # Before the merging, which takes in the sound hours between recurrences.
    confirmed = confirmed_hours(dropouts + stuck.spans, len(grid.hours))
    by_kind = (dropouts, stuck.spans, spikes, _find_gaps(grid))
    return MeterFaults(
        spans=[span for spans in by_kind for span in merge_recurrences(spans)],
        confirmed=confirmed,
        suspect=confirmed | stuck.unlikely_repeats | lost_base_load,
    )


def _find_gaps(grid: DetectionGrid) -> list[EventSpan]:
    """The hours before the first reading are no gap."""
    return [
        fault_span(EventKind.MISSING, start, start + MIN_GAP_HOURS, end)
        for start, end in arrays.runs(np.isnan(grid.readings[: grid.elapsed_hours]))
        if start > 0 and end - start >= MIN_GAP_HOURS
    ]
