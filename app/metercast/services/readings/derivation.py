"""Derives a meter's hours from its weeks of arrivals, and finds which hours a change can reach."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metercast.domain.hours import grid_offset
from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR
from metercast.services.readings.arrivals import Arrivals, chained
from metercast.services.readings.counter_hours import hours_from_reads
from metercast.services.readings.counter_windows import (
    MAX_WITNESS_WEEKS,
    WEEKS_PER_STRETCH,
    CounterWindows,
    stretch_of,
)
from metercast.services.readings.derived_hours import (
    DerivedHours,
    joined_hours,
    later_import_wins,
    no_hours,
)
from metercast.services.readings.interval_hours import hours_from_intervals, resolve_intervals
from metercast.services.readings.weeks import WEEK, MeterWeeks, Week

# The hours that start from one time on and before another, in epoch seconds.
Span = tuple[int, int]

# A week can change a stretch as far away as a witness, and that stretch has witnesses of its own.
_MAX_REACH_WEEKS = 2 * (MAX_WITNESS_WEEKS + WEEKS_PER_STRETCH)


@dataclass(frozen=True, eq=False)
class Derivation:
    """All the hours within `spans`."""

    spans: list[Span]
    hours: DerivedHours
    # The times of the counter reads that are false, or that follow a reset or a leap.
    off_course: Ints


class MeterHistory:
    """A meter's arrivals around some weeks, as they are stored but for the `changed` weeks."""

    def __init__(
        self,
        stored: MeterWeeks,
        timezone: str,
        around: Sequence[int],
        changed: Mapping[int, Week] | None = None,
    ) -> None:
        self._stored, self._timezone, self._changed = stored, timezone, changed or {}
        first, last = min(around, default=0), max(around, default=0)
        traits = stored.traits(first - _MAX_REACH_WEEKS, last + _MAX_REACH_WEEKS)
        self._windows_before = CounterWindows(traits)
        self.traits = traits | {
            number: week.counter_traits for number, week in self._changed.items()
        }
        self._windows = CounterWindows(self.traits)

    def arrivals(self, numbers: Iterable[int]) -> Arrivals:
        """Of these weeks, which are in order."""
        present = [number for number in numbers if number in self.traits]
        weeks = self._load(present)
        return chained(weeks[number].arrivals for number in present)

    def spans_reached_by(self, touched: Mapping[int, Arrivals]) -> list[Span]:
        """The hours that can change where these arrivals, given by week, come or go."""
        spans, read_weeks = [], []
        for number, arrivals in touched.items():
            if len(starts := arrivals.starts[arrivals.lengths > 0]):
                spans.append((int(starts[0]) - HOUR + 1, int(starts[-1]) + 1))
            if len(starts) < len(arrivals):
                read_weeks.append(number)
        for windows in (self._windows_before, self._windows) if read_weeks else ():
            spans += map(_span_of_stretch, windows.stretches_that_see(read_weeks))
        return joined_spans(spans)

    def derive(self, spans: list[Span], peak_periods: Sequence[int] = ()) -> Derivation:
        """`spans` are in order, and apart."""
        hour_offset = grid_offset(self._timezone).seconds
        stretches = sorted(self._windows.stretches() & set(map(stretch_of, _weeks_in(spans))))
        windows = {stretch: self._windows.window(stretch) for stretch in stretches}
        self._load(self.traits.keys() & set(_weeks_in(spans)).union(*windows.values()))

        intervals = self._intervals_within(spans, hour_offset)
        complete = resolve_intervals(intervals, hour_offset).complete
        from_intervals = hours_from_intervals(complete, hour_offset, peak_periods)

        by_stretch, off_course = [no_hours(len(peak_periods))], [intervals.starts[:0]]
        for stretch, window in windows.items():
            found = hours_from_reads(self.arrivals(window).reads(), self._timezone, peak_periods)
            own = [_span_of_stretch(stretch)]
            by_stretch.append(found.hours.take(are_within(found.hours.starts, own)))
            off_course.append(found.off_course[are_within(found.off_course, own)])
        from_reads = joined_hours(by_stretch)
        from_reads = from_reads.take(are_within(from_reads.starts, spans))
        all_hours = later_import_wins(from_intervals, from_reads)
        return Derivation(spans, all_hours, np.concatenate(off_course))

    def _intervals_within(self, spans: list[Span], hour_offset: int) -> Arrivals:
        # The hours that start within a span lie between the first starts at or after its bounds.
        bounds = [[time + (hour_offset - time) % HOUR for time in span] for span in spans]
        numbers = [n for n in _weeks_in((start, end) for start, end in bounds) if n in self.traits]
        weeks = self._load(numbers)
        found = chained(weeks[n].arrivals for n in numbers if weeks[n].arrivals.lengths.any())
        rows = np.searchsorted(found.starts, bounds)
        return chained(found.take(slice(first, end)) for first, end in rows).intervals()

    def _load(self, numbers: Iterable[int]) -> dict[int, Week]:
        unchanged = [number for number in numbers if number not in self._changed]
        return {**self._stored.load(unchanged), **self._changed}


def joined_spans(spans: Iterable[Span]) -> list[Span]:
    """In order. Those less than a week apart become one, which saves queries."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start < joined[-1][1] + WEEK:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined


def span_of_week(number: int) -> Span:
    """Of the hours that reach into the week, or that its reads can bound."""
    return number * WEEK - 2 * HOUR, (number + 1) * WEEK + HOUR


def are_within(times: Ints, spans: Sequence[Span]) -> Bools:
    return np.asarray(np.searchsorted(np.ravel(spans), times, "right") & 1, dtype=bool)


def _span_of_stretch(stretch: int) -> Span:
    return stretch * WEEK, (stretch + WEEKS_PER_STRETCH) * WEEK


def _weeks_in(spans: Iterable[Span]) -> list[int]:
    return sorted({n for start, end in spans for n in range(start // WEEK, (end - 1) // WEEK + 1)})
