"""Meter faults as events in the making."""

from collections.abc import Iterable

import numpy as np

from metercast.detection.events import EventKind, EventSpan, Pattern
from metercast.numerics.types import Bools

# A fault that returns within this time joins its earlier event.
RECURRENCE_HOURS = 48


def fault_span(kind: EventKind, start: int, raised_at: int, end: int) -> EventSpan:
    return EventSpan(kind, start, raised_at, end, end + RECURRENCE_HOURS, Pattern.METER_FAULT)


def confirmed_hours(spans: Iterable[EventSpan], n_hours: int) -> Bools:
    """Each fault's hours from the one that raised it. Earlier ones would need hindsight."""
    confirmed = np.zeros(n_hours, bool)
    for span in spans:
        confirmed[span.raised_at - 1 : span.end] = True
    return confirmed


def merge_recurrences(spans: Iterable[EventSpan]) -> list[EventSpan]:
    """A fault that comes and goes is one event. The spans are of one kind, in order of raising."""
    merged: list[EventSpan] = []
    for span in spans:
        if merged and span.raised_at <= merged[-1].settled_at:
            merged[-1].end, merged[-1].settled_at = span.end, span.settled_at
        else:
            merged.append(span)
    return merged
