"""Which of a counter's reads are repaired together.

Whether a read is false shows only beside others. Time is cut into fixed stretches, and each is
repaired in a window that depends on the stored reads alone. So the hours do not depend on how the
reads arrived, and a new read costs a window or two, however long the history.

Weeks are counted from 1970, and a stretch is named by its first week.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from enum import IntFlag

import numpy as np

from metercast.parsing.series.repair_running_totals import runs_backwards
from metercast.services.readings.arrivals import Arrivals
from metercast.services.readings.counter_hours import reads_in_force

WEEKS_PER_STRETCH = 8
# A window has so many weeks on each side of its stretch.
_MARGIN_WEEKS = 2
# It also has the nearest week on each side in which the counter moves, and the nearest in which it
# runs backwards, up to this far away. They tell an idle or dead counter's level and pace, and a
# net meter in winter.
MAX_WITNESS_WEEKS = 52
# A counter moves in a week in which it changes so often, other than to or from zero.
_MIN_STEPS_TO_MOVE = 3


class CounterTrait(IntFlag):
    """What a week's reads show. The numbers are stored."""

    IS_READ = 1
    MOVES = 2
    RUNS_BACKWARDS = 4


def counter_traits(arrivals: Arrivals) -> CounterTrait:
    if arrivals.lengths.all():
        return CounterTrait(0)
    reads = reads_in_force(arrivals.reads())
    amounts = reads.values * reads.factors
    traits, steps = CounterTrait.IS_READ, np.diff(amounts[amounts != 0])
    if np.count_nonzero(steps) >= _MIN_STEPS_TO_MOVE:
        traits |= CounterTrait.MOVES
    if (steps < 0).any() and runs_backwards(reads.starts, amounts):
        traits |= CounterTrait.RUNS_BACKWARDS
    return traits


def stretch_of(week: int) -> int:
    return week - week % WEEKS_PER_STRETCH


class CounterWindows:
    def __init__(self, traits_by_week: Mapping[int, int]) -> None:
        self._weeks = {
            trait: sorted(week for week, traits in traits_by_week.items() if traits & trait.value)
            for trait in CounterTrait
        }

    def stretches(self) -> set[int]:
        """Those that have reads."""
        return set(map(stretch_of, self._weeks[CounterTrait.IS_READ]))

    def stretches_that_see(self, weeks: Iterable[int]) -> set[int]:
        wanted = set(weeks)
        return {each for each in self.stretches() if not wanted.isdisjoint(self.window(each))}

    def window(self, stretch: int) -> list[int]:
        """The weeks with reads from which the stretch's hours follow, in order."""
        end, read = stretch + WEEKS_PER_STRETCH, self._weeks[CounterTrait.IS_READ]
        first, last = (
            bisect_left(read, at) for at in (stretch - _MARGIN_WEEKS, end + _MARGIN_WEEKS)
        )
        found = set(read[first:last])
        for trait in (CounterTrait.MOVES, CounterTrait.RUNS_BACKWARDS):
            weeks = self._weeks[trait]
            before, after = bisect_left(weeks, stretch), bisect_left(weeks, end)
            found.update(
                week
                for week in weeks[max(before - 1, 0) : before] + weeks[after : after + 1]
                if stretch - MAX_WITNESS_WEEKS <= week < end + MAX_WITNESS_WEEKS
            )
        return sorted(found)
