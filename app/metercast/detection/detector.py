"""Find a meter's events: meter faults first, then unusual hours, then unusual days.

Every stage is causal: it judges an hour or a day only by the data up to its end. That is why
later readings never change an event's start or kind.
"""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from metercast.detection.blocks import reading_blocks
from metercast.detection.cusum import find_deviations
from metercast.detection.day_categories import classify_days
from metercast.detection.day_events import find_day_events
from metercast.detection.day_grid import (
    CLOSED,
    MIN_REFERENCE_DAYS,
    DetectionGrid,
    build_grid,
)
from metercast.detection.events import Event, EventKind, EventSpan, Pattern
from metercast.detection.expected_use import ExpectedUseModel
from metercast.detection.faults import find_faults
from metercast.detection.leaks import find_leaks
from metercast.detection.patterns import classify_pattern
from metercast.detection.usual_range import estimate_usual_range
from metercast.domain.hours import DAY, HOUR, ceil_hour
from metercast.forecasting import Inputs
from metercast.forecasting.inputs import in_utc
from metercast.numerics.types import Bools

# An event that began longer than this before `start` is left out, even if it is still going on.
MAX_EVENT_AGE = timedelta(days=28)
# Readings and weather older than this before `start` are never read.
LOOK_BACK = timedelta(days=280)
# With less history than this, no reading can be judged.
SHORTEST_HISTORY = timedelta(days=MIN_REFERENCE_DAYS)
CHART_MARGIN_HOURS = 24
# What has lasted longer than this may pause, say at night, and still be ongoing.
MAY_PAUSE_AFTER_HOURS = 48
# So much of a gap after a block of readings is laid out, and at most as much as the block itself.
MAX_GAP_ON_GRID = timedelta(days=42)


def detect(inputs: Inputs, *, start: datetime, until: datetime | None = None) -> list[Event]:
    """The events that end after `start` and began at most 28 days before it, earliest first.

    `until` is the time of judging, by default the end of the last reading. Later readings are
    ignored, and hours without a reading up to it are missing. Give `inputs` the `LOOK_BACK`
    before `start`, where the meter has it. Zeros from before the meter existed are not judged.

    Raises `InvalidInputError` for a time without an offset.
    """
    start = in_utc(start)
    until = None if until is None else in_utc(until)
    blocks = list(reading_blocks(inputs, until))
    if not blocks:
        return []
    until = until or blocks[-1].readings.index[-1] + HOUR
    gap_ends = [*(block.readings.index[0] for block in blocks[1:]), until]
    events = []
    for block, gap_end in zip(blocks, gap_ends, strict=True):
        if gap_end > start and block.readings.index[-1] + HOUR >= start - MAX_EVENT_AGE:
            found = _detect_up_to_gap_end(block, start, gap_end)
            events += found if block is blocks[-1] else [replace(e, ongoing=False) for e in found]
    return events


def _detect_up_to_gap_end(block: Inputs, start: pd.Timestamp, gap_end: pd.Timestamp) -> list[Event]:
    """A long gap is judged by its first days, and its event is then drawn out to its end."""
    first, last = block.readings.index[[0, -1]]
    judged_until = last + min(last - first + DAY, MAX_GAP_ON_GRID)
    until = min(gap_end, max(judged_until, start + HOUR))
    gap_end = ceil_hour(gap_end, block.site.timezone)
    return [
        replace(event, end=gap_end.to_pydatetime())
        if event.kind is EventKind.MISSING and event.end >= until
        else event
        for event in _detect_in_block(block, start, until)
    ]


def _detect_in_block(inputs: Inputs, start: pd.Timestamp, until: pd.Timestamp) -> list[Event]:
    grid = build_grid(inputs, max(start - LOOK_BACK, inputs.readings.index[0]), until)

    faults = find_faults(grid)
    usual = estimate_usual_range(grid, faults.confirmed)
    days = classify_days(grid, usual, faults.suspect)
    readings = grid.readings_without(faults.suspect)

    # Excess is measured as if the days that looked closed were closed. Otherwise waste near the
    # end of a closure that the calendar lacks would be charged with the reopening too.
    excess_model = usual.model.with_closed_days(days.apparent_category == CLOSED)
    leaks = find_leaks(grid, usual, faults.confirmed)
    excess = find_deviations(
        grid, replace(usual, model=excess_model), readings, EventKind.EXCESS, usual.upper, leaks
    )
    # Down to a closed day's use, only the whole day can tell low use from a wrong calendar.
    lower = np.minimum(usual.lower, grid.to_hourly(days.closed_profile))
    low = find_deviations(grid, usual, readings, EventKind.LOW, lower)

    spans = [*faults.spans, *excess, *low]
    spans += find_day_events(grid, usual, days.apparent_category, readings, spans)

    earliest_start, first_hour = grid.hours.searchsorted([start - MAX_EVENT_AGE, start])
    events = []
    for span in sorted(spans, key=lambda span: (span.start, span.kind)):
        if span.end > first_hour and span.start >= earliest_start:
            model = excess_model if span.kind is EventKind.EXCESS else usual.model
            events.append(_to_event(span, grid, model, faults.confirmed))
    return events


def _to_event(
    span: EventSpan, grid: DetectionGrid, model: ExpectedUseModel, faulty: Bools
) -> Event:
    chart_start = max(span.start - CHART_MARGIN_HOURS, 0)
    chart_end = min(span.end + CHART_MARGIN_HOURS, len(grid.hours))
    charted = model.expected(chart_start, chart_end, as_of=int(grid.day[span.start]))
    expected = charted[span.start - chart_start : span.end - chart_start]
    readings = grid.readings[span.start : span.end]
    if span.pattern is not Pattern.METER_FAULT:
        readings = np.where(faulty[span.start : span.end], np.nan, readings)
    residuals = readings - expected
    return Event(
        start=grid.hours[span.start].to_pydatetime(),
        end=grid.hours[span.end - 1].to_pydatetime() + HOUR,
        kind=span.kind,
        pattern=span.pattern or classify_pattern(span, grid, residuals),
        excess=float(np.nansum(residuals)),
        ongoing=_is_ongoing(span, grid.elapsed_hours),
        expected=pd.Series(charted, grid.hours[chart_start:chart_end], name="expected"),
    )


def _is_ongoing(span: EventSpan, now: int) -> bool:
    if span.kind is EventKind.SPIKE or span.settled_at <= now:
        return False
    if span.pattern is Pattern.METER_FAULT:
        return span.end >= now
    return span.end >= now - 1 or span.end - span.start > MAY_PAUSE_AFTER_HOURS
