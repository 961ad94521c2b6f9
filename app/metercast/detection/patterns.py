"""Name the shape of an event, from the hours that it covers."""

import numpy as np

from metercast.detection.day_grid import CLOSED, SPECIAL_DAY, DetectionGrid
from metercast.detection.events import EventKind, EventSpan, Pattern
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

MIN_LASTING_CHANGE_HOURS = 7 * 24
MIN_BASE_LOAD_HOURS = 30
# A raised base load shows in the small hours, with more than this share of the mean excess.
MIN_SMALL_HOURS_SHARE = 0.5
NIGHT_START_HOUR, NIGHT_END_HOUR = 19, 7
SMALL_HOURS = range(1, 5)
# An event is mostly in those hours that hold more than this share of its excess.
DOMINANT_SHARE = 0.7


def classify_pattern(span: EventSpan, grid: DetectionGrid, residuals: Floats) -> Pattern:
    """`residuals` are those of the span's hours, shape (span.end - span.start,)."""
    n_hours = len(residuals)
    if n_hours >= MIN_LASTING_CHANGE_HOURS:
        return Pattern.LASTING_CHANGE
    if span.kind is not EventKind.EXCESS:
        return Pattern.UNUSUAL_HOURS
    day, hour = np.divmod(grid.slots[span.start : span.end], 24)
    excess = np.maximum(arrays.fill_nan(residuals), 0)

    def is_mostly_in(hours: Bools) -> bool:
        return bool(excess[hours].sum() > DOMINANT_SHARE * excess.sum())

    closed = grid.category[day] == CLOSED
    night = (hour >= NIGHT_START_HOUR) | (hour < NIGHT_END_HOUR)
    small_hours = np.isin(hour, SMALL_HOURS)
    is_long = n_hours >= MIN_BASE_LOAD_HOURS
    if not is_long and is_mostly_in(night) and small_hours.any():
        return Pattern.OVERNIGHT
    if is_mostly_in(closed):
        weekend = closed & (grid.weekday[day] != SPECIAL_DAY)
        return Pattern.WEEKEND if is_mostly_in(weekend) else Pattern.CLOSED_DAY
    if is_long and np.median(excess[small_hours]) > MIN_SMALL_HOURS_SHARE * excess.mean():
        return Pattern.BASE_LOAD
    return Pattern.UNUSUAL_HOURS
