"""Stretches of use above or below the usual range, found by a cumulative sum of evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import CLOSED, Timeline
from metercast.detection.events import EventKind, Span
from metercast.detection.expectation import Expectation, Profile
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# An hour's tolerance: shares of its expected use, of the meter's mean and of its usual error.
OF_EXPECTED = 0.05
OF_LEVEL = 0.05
OF_SPREAD = 0.7
# Evidence is counted in tolerances beyond the first. The cap makes an event take three hours.
ENOUGH = 6.5
MOST_PER_HOUR = 2.25
# An event is followed against its expected use, which lies inside the usual range.
FOLLOWING_TOLERANCE = 1.4
LONGEST_BUILD_UP = 24
QUIET_HOURS = 30
LONGEST = 21 * 24


def find_deviations(
    line: Timeline,
    usual: Expectation,
    suspect: Bools,
    kind: EventKind,
    bound: Floats,
    proven: Sequence[tuple[int, int]] = (),
) -> list[Span]:
    """Use beyond `bound`: above it for `excess`, and below it for `low`.

    `proven` stretches need no further evidence.
    """
    sign = 1 if kind is EventKind.EXCESS else -1
    values = np.where(suspect, np.nan, line.values)
    share = OF_EXPECTED * np.abs(usual.expected) + OF_LEVEL * usual.level
    tolerance = np.hypot(share, OF_SPREAD * usual.spread)
    follower = _Follower(line, usual.profile, values, tolerance, sign)
    spans: list[Span] = []
    previous = -QUIET_HOURS
    confirmed = _confirmed(arrays.ratio(sign * (values - bound), tolerance))
    for start, end in sorted([*confirmed, *proven], key=lambda stretch: stretch[1]):
        start, unbroken, previous = max(start, previous), end - previous <= QUIET_HOURS, end
        current = spans[-1] if spans and end <= spans[-1].settled else None
        if current and (unbroken or follower.shows_nothing_new(current, start, end)):
            follower.lengthen(current, end)
        elif not unbroken:
            if current:
                current.end, current.settled = min(current.end, start), end
            spans.append(follower.follow(Span(kind, start, end, end, end)))
    return spans


def _confirmed(scores: Floats) -> Iterator[tuple[int, int]]:
    """Each hour at which the evidence is enough: where it began to build, and the hour's end."""
    steps = np.clip(arrays.filled(scores, 0.5) - 1, -ENOUGH / 2, MOST_PER_HOUR)
    evidence, start = 0.0, 0
    for end, step in enumerate(steps.tolist(), 1):
        evidence = min(evidence + step, ENOUGH)
        if evidence <= 0:
            evidence, start = 0.0, end
        elif evidence == ENOUGH:
            yield max(start, end - LONGEST_BUILD_UP), end


@dataclass(frozen=True, eq=False)
class _Follower:
    """Compares use with what was expected when an event began, which the event cannot move."""

    line: Timeline
    profile: Profile
    values: Floats
    tolerance: Floats
    sign: int

    def follow(self, span: Span) -> Span:
        self.lengthen(span, span.raised)
        # Most events are short, so the full length is worked out only for those that need it.
        for length in (4 * 24, LONGEST):
            end = min(span.start + length, len(self.values))
            for _, hours in _confirmed(self._away(span, end) / FOLLOWING_TOLERANCE):
                if span.end < span.start + hours <= span.settled:
                    self.lengthen(span, span.start + hours)
            if span.settled <= end:
                break
        return span

    def lengthen(self, span: Span, end: int) -> None:
        line, settled = self.line, end + QUIET_HOURS
        # What has gone on for some working days is not ended by a weekend.
        if end - span.start > 24 and line.category[line.day[span.start]] != CLOSED:
            day = line.day[end - 1] + 1
            settled += 24 * int(np.cumprod(line.category[day : day + 3] == CLOSED).sum())
        accepted = [last for first, last in line.new_normal if first < end and last > span.start]
        limit = min([span.start + LONGEST, *accepted])
        span.end = max(span.end, min(end, limit))
        span.settled = max(span.settled, min(settled, limit))

    def shows_nothing_new(self, span: Span, start: int, end: int) -> bool:
        """Whether these hours went no further than the event did at the same time of day."""
        away = self._away(span, end)
        hours = np.arange(start, end) - span.start
        before = arrays.rows_at(away, hours[:, None] - 24 * np.arange(1, 8))
        return bool(arrays.mean(away[hours] - np.fmax.reduce(before, axis=1)) <= 1)

    def _away(self, span: Span, end: int) -> Floats:
        first = span.start
        expected = self.profile.expected(first, end, as_of=int(self.line.day[first]))
        at_first = self.tolerance[first + np.arange(end - first) % 24]
        return arrays.ratio(self.sign * (self.values[first:end] - expected), at_first)
