"""Events of whole days: those that looked like another category, and outlying totals (by GESD)."""

import numpy as np

from metercast.detection.day_grid import CLOSED, REFERENCE_DAYS, WORKING, DetectionGrid
from metercast.detection.events import EventKind, EventSpan, Pattern
from metercast.detection.gesd import gesd_outliers
from metercast.detection.usual_range import UsualRange
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

# How far a day must lie outside the usual range, as a share of its expected use.
MIN_CLOSED_DAY_EXCEEDANCE = 0.05
MIN_OUTLIER_EXCEEDANCE = 0.18
# So many extreme hours on each side are left out of that, so that a spike is reported only once.
TRIMMED_HOURS = 2

GESD_SIGNIFICANCE = 0.01
MIN_GESD_DAYS = 10
# At most one day in this many is an outlier.
DAYS_PER_OUTLIER = 5

# The day on which daylight saving ends.
MAX_HOURS_PER_DAY = 25
MAX_BRIDGED_CLOSED_DAYS = 4


def find_day_events(
    grid: DetectionGrid,
    usual: UsualRange,
    apparent_category: Ints,
    readings: Floats,
    hourly_events: list[EventSpan],
) -> list[EventSpan]:
    """Events for the unusual days that `hourly_events` do not explain. Days in a row are one.

    `apparent_category` has shape (n_days,), and `readings` (n_hours,).
    """
    midnights = grid.midnights.tolist()
    exceedance = _daily_exceedance(grid, usual, readings)
    outlying_days = _outlying_days(grid, readings - usual.expected, exceedance)
    spans: list[EventSpan] = []
    latest: dict[EventKind, EventSpan] = {}
    for day, apparent in enumerate(apparent_category.tolist()):
        ran_while_closed = apparent == WORKING and grid.category[day] == CLOSED
        if apparent == CLOSED:
            kind, pattern = EventKind.CALENDAR, Pattern.LOOKED_CLOSED
        elif ran_while_closed and exceedance[day] > MIN_CLOSED_DAY_EXCEEDANCE:
            kind, pattern = EventKind.EXCESS, None
        elif day in outlying_days:
            kind = EventKind.EXCESS if exceedance[day] > 0 else EventKind.LOW
            pattern = Pattern.DAILY_TOTAL
        else:
            continue
        start, end = midnights[day : day + 2]
        if any(span.kind is kind and _is_open_during(span, start, end) for span in hourly_events):
            continue
        settled_at = end + MAX_HOURS_PER_DAY
        if kind is not EventKind.EXCESS:
            # Days that look closed, or low, on both sides of a weekend are one stretch.
            settled_at += 24 * grid.closed_days_after(day, MAX_BRIDGED_CLOSED_DAYS)
        previous = latest.get(kind)
        if previous and end <= previous.settled_at:
            previous.end, previous.settled_at = end, settled_at
        else:
            latest[kind] = EventSpan(
                kind, start, raised_at=end, end=end, settled_at=settled_at, pattern=pattern
            )
            spans.append(latest[kind])
    return spans


def _is_open_during(span: EventSpan, start: int, end: int) -> bool:
    return span.raised_at <= end and span.settled_at > start


def _daily_exceedance(grid: DetectionGrid, usual: UsualRange, readings: Floats) -> Floats:
    """Each day's trimmed mean use outside the usual range, as a signed share. Shape (n_days,)."""
    outside = grid.to_table(readings - np.clip(readings, usual.lower, usual.upper))
    trimmed = np.sort(arrays.fill_nan(outside), axis=1)[:, TRIMMED_HOURS:-TRIMMED_HOURS]
    scale = grid.daily_mean(np.maximum(np.abs(usual.expected), usual.mean_use))
    return arrays.ratio(trimmed.mean(axis=1), scale)


def _outlying_days(grid: DetectionGrid, residuals: Floats, exceedance: Floats) -> set[int]:
    """The days whose mean residual stands out among the recent days of their category."""
    table = grid.to_table(residuals)
    daily = np.where(grid.complete_days(table), arrays.mean(table), np.nan)
    can_be_peer = ~np.isnan(daily) & ~(grid.daily_mean(grid.excluded) > 0)
    candidates = ~np.isnan(daily) & (np.abs(exceedance) > MIN_OUTLIER_EXCEEDANCE)
    outlying = set()
    for day in np.flatnonzero(candidates).tolist():
        earlier = np.arange(max(day - REFERENCE_DAYS, 0), day)
        peers = earlier[can_be_peer[earlier] & (grid.category[earlier] == grid.category[day])]
        if _is_outlier(daily[day], daily[peers]):
            outlying.add(day)
    return outlying


def _is_outlier(value: float, peers: Floats) -> bool:
    sample = np.append(value, peers)
    if len(sample) < MIN_GESD_DAYS:
        return False
    value_position = 0
    return value_position in gesd_outliers(
        sample, len(sample) // DAYS_PER_OUTLIER, GESD_SIGNIFICANCE
    )
