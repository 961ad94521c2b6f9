"""Find a meter's events."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.detection.cusum import find_deviations
from metercast.detection.day_grid import CLOSED, FEWEST_DAYS, Timeline, known_readings, lay_out
from metercast.detection.days import compare_days, find_odd_days
from metercast.detection.events import Event, EventKind, Pattern, Span
from metercast.detection.expectation import Expectation, expect
from metercast.detection.faults import find_faults
from metercast.detection.leaks import find_leaks
from metercast.detection.patterns import name_pattern
from metercast.domain.hours import HOUR
from metercast.forecasting import Inputs
from metercast.forecasting.inputs import in_utc
from metercast.numerics.types import Bools

# An event that began longer than this before `start` is left out, even if it is still going on.
REACH = timedelta(days=28)
# Readings and weather older than this before `start` are never read.
LOOK_BACK = timedelta(days=280)
SHORTEST_HISTORY = timedelta(days=FEWEST_DAYS)
CHART_MARGIN = 24


def detect(inputs: Inputs, *, start: datetime, until: datetime | None = None) -> list[Event]:
    """The events that end after `start`, in order of their own start.

    `until` is the time of judging, by default the end of the last reading. Later readings are
    ignored, and hours without a reading up to it are missing.
    """
    start = in_utc(start)
    read = known_readings(inputs).index
    if read.empty:
        return []
    until = read[-1] + HOUR if until is None else in_utc(until)
    if until <= max(start, read[0]):
        return []
    line = lay_out(inputs, max(start - LOOK_BACK, read[0]), until)
    faults = find_faults(line)
    usual = expect(line, faults.faulty)
    likeness = compare_days(line, usual, faults.suspect)

    # Down to a closed day's use, only the whole day can tell low use from a wrong calendar.
    floor = np.minimum(usual.floor, line.by_hour(likeness.closed))
    spans = list(faults.spans)
    leaks = find_leaks(line, usual, faults.faulty)
    # Or waste near the end of an unmarked closure would be charged with the reopening too.
    in_use = replace(usual, profile=usual.profile.with_closed(likeness.looked == CLOSED))
    spans += find_deviations(line, in_use, faults.suspect, EventKind.EXCESS, usual.ceiling, leaks)
    spans += find_deviations(line, usual, faults.suspect, EventKind.LOW, floor)
    spans += find_odd_days(line, usual, likeness, faults.suspect, spans)

    earliest, first = line.hours.searchsorted([start - REACH, start])
    wanted = [span for span in spans if span.end > first and span.start >= earliest]
    wanted.sort(key=lambda span: (span.start, span.kind))
    return [
        _event(span, line, in_use if span.kind is EventKind.EXCESS else usual, faults.faulty)
        for span in wanted
    ]


def _event(span: Span, line: Timeline, usual: Expectation, faulty: Bools) -> Event:
    first, end = max(span.start - CHART_MARGIN, 0), min(span.end + CHART_MARGIN, len(line.hours))
    shown = usual.profile.expected(first, end, as_of=int(line.day[span.start]))
    expected = shown[span.start - first : span.end - first]
    values = line.values[span.start : span.end]
    if span.kind in (EventKind.EXCESS, EventKind.LOW, EventKind.CALENDAR):
        values = np.where(faulty[span.start : span.end], np.nan, values)
    return Event(
        start=line.hours[span.start].to_pydatetime(),
        end=line.hours[span.end - 1].to_pydatetime() + HOUR,
        kind=span.kind,
        pattern=name_pattern(span, line, values, expected),
        excess=float(np.nansum(values - expected)),
        ongoing=_is_ongoing(span, line.elapsed),
        expected=pd.Series(shown, line.hours[first:end], name="expected"),
    )


def _is_ongoing(span: Span, now: int) -> bool:
    if span.kind is EventKind.SPIKE or span.settled <= now:
        return False
    if span.pattern is Pattern.METER_FAULT:
        return span.end >= now
    # What has lasted for days may pause, say at night, and still go on.
    return span.end >= now - 1 or span.end - span.start > 48
