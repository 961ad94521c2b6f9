"""A flow that never stops, through a night in which the meter usually rests."""

import numpy as np

from metercast.detection.day_grid import Timeline
from metercast.detection.expectation import Expectation
from metercast.detection.faults import chance_of
from metercast.numerics import arrays
from metercast.numerics.types import Bools

HOURS = 6
LAST_HOURS = (3, 4, 5, 6)
# Each hour must use this share of the meter's mean...
OF_LEVEL = 0.25
# ...and the odds against draws in them all must pass e to this power.
SURPRISE = 11.0
LEAST_CHANCE = 0.03


def find_leaks(line: Timeline, usual: Expectation, faulty: Bools) -> list[tuple[int, int]]:
    """The start and end of each stretch that is enough to show one."""
    flows = (line.values > OF_LEVEL * usual.level) & (usual.level > 0) & ~faulty
    chance = chance_of(line, flows, ~np.isnan(line.values) & ~line.excluded)
    is_unusual = line.values > usual.ceiling
    surprise = np.where(is_unusual, -np.log(np.maximum(chance, LEAST_CHANCE)), 0)
    nights = arrays.windows_before(np.append(np.where(flows, surprise, np.nan), 0), HOURS)[1:]
    rests = arrays.windows_before(np.append(usual.expected == 0, 0), HOURS)[1:]
    found = (nights.sum(axis=1) >= SURPRISE) & (rests.mean(axis=1) >= 0.5)
    ends = np.flatnonzero(found & np.isin(line.slots % 24, LAST_HOURS)) + 1
    return [(end - HOURS, end) for end in ends.tolist()]
