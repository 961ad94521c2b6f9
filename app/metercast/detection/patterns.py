"""Name the shape of an event, from the hours that it covers."""

import numpy as np

from metercast.detection.day_grid import CLOSED, EXCEPTION, Timeline
from metercast.detection.events import EventKind, Pattern, Span
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

LASTING_HOURS = 7 * 24
BASE_LOAD_HOURS = 30
NIGHT_FROM, NIGHT_UNTIL = 19, 7
MOSTLY = 0.7


def name_pattern(span: Span, line: Timeline, values: Floats, expected: Floats) -> Pattern:
    if span.pattern is not None:
        return span.pattern
    if len(values) >= LASTING_HOURS:
        return Pattern.LASTING_CHANGE
    if span.kind is not EventKind.EXCESS:
        return Pattern.UNUSUAL_HOURS
    day, hour = np.divmod(line.slots[span.start : span.end], 24)
    extra = np.maximum(arrays.filled(values - expected), 0)

    def mostly(hours: Bools) -> bool:
        return bool(extra[hours].sum() > MOSTLY * extra.sum())

    closed = line.category[day] == CLOSED
    night = (hour >= NIGHT_FROM) | (hour < NIGHT_UNTIL)
    small_hours = (hour >= 1) & (hour < 5)
    if mostly(night) and small_hours.any() and len(values) < BASE_LOAD_HOURS:
        return Pattern.OVERNIGHT
    if mostly(closed):
        on_weekend = closed & (line.weekday[day] != EXCEPTION)
        return Pattern.WEEKEND if mostly(on_weekend) else Pattern.CLOSED_DAY
    if len(values) >= BASE_LOAD_HOURS and np.median(extra[small_hours]) > 0.5 * extra.mean():
        return Pattern.BASE_LOAD
    return Pattern.UNUSUAL_HOURS
