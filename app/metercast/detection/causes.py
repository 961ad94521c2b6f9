"""Name the end use behind an anomaly of the total."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.detection.day_grid import known_readings, lay_out
from metercast.detection.detector import LOOK_BACK
from metercast.detection.expectation import Profile
from metercast.detection.faults import find_faults
from metercast.domain.end_uses import EndUse
from metercast.domain.site import Site
from metercast.forecasting.inputs import Inputs, SubMeter, in_utc

LEAST_SHARE = 0.5
# Of an end use's sub-meters, those with less of its excess than this go unnamed.
LEAST_PART = 0.2
LEAST_HOURS_KNOWN = 0.5


@dataclass(frozen=True)
class Cause:
    """`excess` is the end use's own, and `share` how much of the total's that is, at most 1.

    `sub_meters` names those that show it, the largest part first.
    """

    end_use: EndUse
    sub_meters: tuple[str, ...]
    excess: float
    share: float


def find_cause(
    start: datetime,
    end: datetime,
    excess: float,
    sub_meters: Sequence[SubMeter],
    site: Site,
    weather: pd.DataFrame | None = None,
) -> Cause | None:
    """The end use that left its own expected use by half or more of the total's `excess`."""
    if not excess:
        return None
    parts: dict[tuple[EndUse, int], list[tuple[float, str]]] = {}
    for position, meter in enumerate(sub_meters):
        inputs = Inputs(meter.readings, site, weather, meter.excluded)
        # Sub-meters of no stated end use have nothing in common.
        key = meter.end_use, position if meter.end_use is EndUse.OTHER else 0
        parts.setdefault(key, []).append((_own_excess(inputs, start, end) / excess, meter.name))
    shares = {key: sum(part for part, _ in found) for key, found in parts.items()}
    best = max(shares, key=shares.__getitem__, default=None)
    if best is None or (share := shares[best]) < LEAST_SHARE:
        return None
    ranked = sorted(parts[best], reverse=True)
    names = [name for part, name in ranked if part >= min(LEAST_PART * share, ranked[0][0])]
    return Cause(best[0], tuple(names), share * excess, min(share, 1.0))


def _own_excess(inputs: Inputs, start: datetime, end: datetime) -> float:
    """Against what was expected when the event began. 0 if too little is known."""
    start, end = in_utc(start), in_utc(end)
    read = known_readings(inputs).index
    if read.empty or not read[0] < start < end:
        return 0.0
    line = lay_out(inputs, max(start - LOOK_BACK, read[0]), end)
    first, faulty = int(line.hours.searchsorted(start)), find_faults(line).faulty
    expected = Profile(line, faulty).expected(first, line.elapsed, as_of=int(line.day[first]))
    beyond = line.values[first : line.elapsed] - expected
    return float(np.nansum(beyond)) if np.isfinite(beyond).mean() >= LEAST_HOURS_KNOWN else 0.0
