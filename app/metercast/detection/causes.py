"""Name the end use behind an anomaly of the total."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from metercast.detection.day_grid import build_grid, finite_readings
from metercast.detection.detector import LOOK_BACK
from metercast.detection.expected_use import ExpectedUseModel
from metercast.detection.faults import find_faults
from metercast.domain.end_uses import EndUse
from metercast.domain.site import Site
from metercast.forecasting.inputs import Inputs, SubMeter, in_utc

# An end use is the cause if it has this share of the total's excess.
MIN_CAUSE_SHARE = 0.5
# Of its sub-meters, those with less of its excess than this go unnamed, except the largest.
MIN_SUB_METER_SHARE = 0.2
# A sub-meter counts if it has a reading and an expected use in this share of the event's hours.
MIN_KNOWN_HOURS_SHARE = 0.5


@dataclass(frozen=True)
class Cause:
    """The end use behind an event.

    `excess` is the end use's own, and `share` how much of the total's that is, at most 1.
    `sub_meters` names those that show it, the largest part first.
    """

    end_use: EndUse
    sub_meters: tuple[str, ...]
    excess: float
    share: float


class _Contribution(NamedTuple):
    """A sub-meter's share of the total's excess."""

    share: float
    name: str
    end_use: EndUse


def find_cause(
    start: datetime,
    end: datetime,
    excess: float,
    sub_meters: Sequence[SubMeter],
    site: Site,
    weather: pd.DataFrame | None = None,
) -> Cause | None:
    """The end use that makes up half or more of an event's `excess`, or None if none does.

    `start`, `end` and `excess` are those of an `Event` of the total. Each sub-meter is compared
    with its own expected use, and those of one end use count together.
    """
    if not excess:
        return None
    groups: dict[EndUse | int, list[_Contribution]] = {}
    for position, meter in enumerate(sub_meters):
        own_excess = _excess(Inputs(meter.readings, site, weather, meter.excluded), start, end)
        contribution = _Contribution(own_excess / excess, meter.name, meter.end_use)
        # Sub-meters of no stated end use have nothing in common, so each is a group of its own.
        key = position if meter.end_use is EndUse.OTHER else meter.end_use
        groups.setdefault(key, []).append(contribution)
    group = max(groups.values(), key=_total_share, default=[])
    share = _total_share(group)
    if share < MIN_CAUSE_SHARE:
        return None
    ranked = sorted(group, reverse=True)
    min_share = min(MIN_SUB_METER_SHARE * share, ranked[0].share)
    names = tuple(part.name for part in ranked if part.share >= min_share)
    return Cause(ranked[0].end_use, names, share * excess, min(share, 1.0))


def _total_share(group: list[_Contribution]) -> float:
    return sum(part.share for part in group)


def _excess(inputs: Inputs, start: datetime, end: datetime) -> float:
    """Against what was expected when the event began. 0 if too little is known."""
    start, end = in_utc(start), in_utc(end)
    reading_times = finite_readings(inputs).index
    if reading_times.empty or not reading_times[0] < start < end:
        return 0.0
    grid = build_grid(inputs, max(start - LOOK_BACK, reading_times[0]), end)
    model = ExpectedUseModel(grid, find_faults(grid).confirmed)
    first_hour = int(grid.hours.searchsorted(start))
    expected = model.expected(first_hour, grid.elapsed_hours, as_of=int(grid.day[first_hour]))
    residuals = grid.readings[first_hour : grid.elapsed_hours] - expected
    is_known = np.isfinite(residuals).mean() >= MIN_KNOWN_HOURS_SHARE
    return float(np.nansum(residuals)) if is_known else 0.0
