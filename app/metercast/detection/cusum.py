"""Stretches of use above or below the usual range, by a one-sided CUSUM (cumulative sum) chart.

An hour's score is its distance beyond the range, in units of a tolerance. An alarm opens an event.
The range soon adapts to a lasting change, so a second CUSUM then tracks the event against the use
that was expected when it began.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import CLOSED, DetectionGrid, HourSpan
from metercast.detection.events import EventKind, EventSpan
from metercast.detection.expected_use import ExpectedUseModel
from metercast.detection.usual_range import UsualRange
from metercast.numerics import arrays
from metercast.numerics.types import Floats

# An hour's tolerance is made of these shares of the `UsualRange`'s arrays.
TOLERANCE_PER_EXPECTED_USE = 0.05
TOLERANCE_PER_MEAN_USE = 0.05
TOLERANCE_PER_SPREAD = 0.7
# Tracking measures from the expected use, which lies inside the range, so it tolerates more.
TRACKING_TOLERANCE_FACTOR = 1.4

# The chart's reference value k and decision interval h, in tolerances.
CUSUM_ALLOWANCE = 1
CUSUM_THRESHOLD = 6.5
# An alarm takes at least three hours to raise, and two to forget.
CUSUM_MAX_STEP = 2.25
CUSUM_MIN_STEP = -CUSUM_THRESHOLD / 2
# Below the allowance, so that the sum drains slowly through a gap.
MISSING_HOUR_SCORE = 0.5

# An event is dated back to where the sum left zero, but no further than this.
MAX_ONSET_HOURS = 24
# An event is over after this long without an alarm, not counting a weekend's closed days.
QUIET_HOURS = 30
MAX_WEEKEND_DAYS = 3
MAX_EVENT_HOURS = 21 * 24
# Most events are over within this, which spares working out the expected use for the full length.
SHORT_EVENT_HOURS = 4 * 24
# An alarm during an event starts another if it tops the event's last days by this many tolerances.
NEW_EVENT_MARGIN = 1
NEW_EVENT_REFERENCE_DAYS = 7


def find_deviations(
    grid: DetectionGrid,
    usual: UsualRange,
    readings: Floats,
    kind: EventKind,
    limit: Floats,
    extra_alarms: Sequence[HourSpan] = (),
) -> list[EventSpan]:
    """Events of `readings` above `limit` for `excess`, or below it for `low`.

    Both have shape (n_hours,). `extra_alarms`, raised by another test, count like the CUSUM's.
    """
    sign = 1 if kind is EventKind.EXCESS else -1
    tolerance = _tolerance(usual)
    scores = arrays.ratio(sign * (readings - limit), tolerance)
    alarms = sorted([*cusum_alarms(scores), *extra_alarms], key=lambda alarm: alarm.end)
    tracker = _EventTracker(grid, usual.model, readings, tolerance, sign)

    spans: list[EventSpan] = []
    previous_end = -QUIET_HOURS
    for alarm in alarms:
        start, end = max(alarm.start, previous_end), alarm.end
        follows_quiet = end - previous_end > QUIET_HOURS
        previous_end = end
        open_event = spans[-1] if spans and end <= spans[-1].settled_at else None
        if open_event and (not follows_quiet or tracker.explains(open_event, start, end)):
            tracker.extend(open_event, end)
        # Alarms that run on without a pause after their event has been cut off start no other.
        elif follows_quiet:
            if open_event:
                open_event.end, open_event.settled_at = min(open_event.end, start), end
            span = EventSpan(kind, start, raised_at=end, end=end, settled_at=end)
            tracker.track(span)
            spans.append(span)
    return spans


def cusum_alarms(scores: Floats) -> Iterator[HourSpan]:
    """For each hour at which the sum is at its threshold: from the onset to that hour's end.

    The sum is capped at the threshold, so that alarms stop as soon as use is back to normal.
    `scores` has shape (n_hours,).
    """
    steps = arrays.fill_nan(scores, MISSING_HOUR_SCORE) - CUSUM_ALLOWANCE
    cusum, onset = 0.0, 0
    for end, step in enumerate(np.clip(steps, CUSUM_MIN_STEP, CUSUM_MAX_STEP).tolist(), 1):
        cusum = min(cusum + step, CUSUM_THRESHOLD)
        if cusum <= 0:
            cusum, onset = 0.0, end
        elif cusum == CUSUM_THRESHOLD:
            yield HourSpan(max(onset, end - MAX_ONSET_HOURS), end)


def _tolerance(usual: UsualRange) -> Floats:
    for_size = (
        TOLERANCE_PER_EXPECTED_USE * np.abs(usual.expected)
        + TOLERANCE_PER_MEAN_USE * usual.mean_use
    )
    tolerance: Floats = np.hypot(for_size, TOLERANCE_PER_SPREAD * usual.spread)
    return tolerance


@dataclass(frozen=True, eq=False)
class _EventTracker:
    """Compares use with what was expected when an event began, which the event cannot move."""

    grid: DetectionGrid
    model: ExpectedUseModel
    readings: Floats
    tolerance: Floats
    sign: int

    def track(self, span: EventSpan) -> None:
        """Extend a new event for as long as the tracking CUSUM keeps raising alarms."""
        self.extend(span, span.raised_at)
        for length in (SHORT_EVENT_HOURS, MAX_EVENT_HOURS):
            end = min(span.start + length, len(self.readings))
            for alarm in cusum_alarms(self._scores(span, end) / TRACKING_TOLERANCE_FACTOR):
                alarm_end = span.start + alarm.end
                if span.end < alarm_end <= span.settled_at:
                    self.extend(span, alarm_end)
            if span.settled_at <= end:
                break

    def extend(self, span: EventSpan, end: int) -> None:
        """Move the event's end up to `end`, and put off its settling."""
        grid, settled_at = self.grid, end + QUIET_HOURS
        # What has gone on for some working days is not ended by a weekend.
        if end - span.start > 24 and grid.category[grid.day[span.start]] != CLOSED:
            settled_at += 24 * grid.closed_days_after(grid.day[end - 1], MAX_WEEKEND_DAYS)
        # An event that a user marked as the new normal ends with the period marked.
        new_normal_ends = [
            period.end
            for period in grid.new_normals
            if period.start < end and period.end > span.start
        ]
        cut_off = min([span.start + MAX_EVENT_HOURS, *new_normal_ends])
        span.end = max(span.end, min(end, cut_off))
        span.settled_at = max(span.settled_at, min(settled_at, cut_off))

    def explains(self, span: EventSpan, start: int, end: int) -> bool:
        """Whether the hours `start:end` went no further than the event did at that time of day."""
        scores = self._scores(span, end)
        hours = np.arange(start, end) - span.start
        on_earlier_days = hours[:, None] - 24 * np.arange(1, NEW_EVENT_REFERENCE_DAYS + 1)
        earlier_peaks = np.fmax.reduce(arrays.rows_at(scores, on_earlier_days), axis=1)
        return bool(arrays.mean(scores[hours] - earlier_peaks) <= NEW_EVENT_MARGIN)

    def _scores(self, span: EventSpan, end: int) -> Floats:
        """The residuals from the event's start to `end`, in the tolerances of its first day."""
        start = span.start
        expected = self.model.expected(start, end, as_of=int(self.grid.day[start]))
        tolerance = self.tolerance[start + np.arange(end - start) % 24]
        return arrays.ratio(self.sign * (self.readings[start:end] - expected), tolerance)
