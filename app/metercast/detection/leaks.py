"""Leaks: a flow that never stops, through a night in which the meter is usually idle.

Such a flow can be too small for the CUSUM, so it is judged by the summed surprisal of its hours.
"""

import numpy as np

from metercast.detection.day_grid import DetectionGrid, HourSpan
from metercast.detection.faults.habits import recent_frequency, surprisal
from metercast.detection.usual_range import UsualRange
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

LEAK_WINDOW_HOURS = 6
# The clock hours with which a night's window may end.
WINDOW_END_HOURS = (3, 4, 5, 6)
# There is a flow in an hour that uses more than this share of the meter's mean.
MIN_FLOW_SHARE = 0.25
LEAK_SURPRISAL = 11.0
MIN_FLOW_PROBABILITY = 0.03
# The expected use must be zero in this share of the window.
MIN_IDLE_SHARE = 0.5


def find_leaks(grid: DetectionGrid, usual: UsualRange, faulty: Bools) -> list[HourSpan]:
    """Each window that is enough to show a leak, without the `faulty` hours, shape (n_hours,)."""
    flows = (grid.readings > MIN_FLOW_SHARE * usual.mean_use) & (usual.mean_use > 0) & ~faulty
    flow_surprisal = surprisal(recent_frequency(grid, flows, grid.usable), MIN_FLOW_PROBABILITY)
    evidence = np.where(grid.readings > usual.upper, flow_surprisal, 0)
    is_leak = (
        (_trailing_windows(flows) == 1).all(axis=1)
        & (_trailing_windows(evidence).sum(axis=1) >= LEAK_SURPRISAL)
        & (_trailing_windows(usual.expected == 0).mean(axis=1) >= MIN_IDLE_SHARE)
        & np.isin(grid.slots % 24, WINDOW_END_HOURS)
    )
    ends = np.flatnonzero(is_leak) + 1
    return [HourSpan(end - LEAK_WINDOW_HOURS, end) for end in ends.tolist()]


def _trailing_windows(hourly: Floats | Bools) -> Floats:
    """The window that ends with each hour, itself included. Shape (n_hours, LEAK_WINDOW_HOURS)."""
    return arrays.windows_before(np.append(hourly, np.nan), LEAK_WINDOW_HOURS)[1:]
