"""Hours from intervals, where those of several imports may overlap.

An interval replaces the earlier ones that it overlaps, unless it only restates their sum. An hour
is the sum of the intervals that last covered all of it. So a corrected quarter changes its hour,
while a quarter on top of a whole hour waits for the other three.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR, MINUTE, remainder, run_starts
from metercast.parsing.series.hourly_use import SUM_DECIMALS
from metercast.services.readings.arrivals import (
    NO_ARRIVALS,
    Arrivals,
    are_close,
    merged,
    reduce_ranges,
)
from metercast.services.readings.derived_hours import DerivedHours, highest_power, no_hours

# An interval up to this long is shared between the two demand periods that it lies across.
_MAX_SHARED_LENGTH = 2 * MINUTE


@dataclass(frozen=True, eq=False)
class ResolvedIntervals:
    # Those that no later one has replaced.
    in_force: Arrivals
    # For each hour that has been covered entirely, those that last did so.
    complete: Arrivals


def resolve_intervals(intervals: Arrivals, hour_offset: int) -> ResolvedIntervals:
    # One that lies across two hours, as it may after a change of time zone, belongs to neither.
    into_hour = remainder(intervals.starts - hour_offset, HOUR)
    intervals = intervals.take(into_hour + intervals.lengths <= HOUR)
    if (intervals.ends[:-1] <= intervals.starts[1:]).all():
        return ResolvedIntervals(
            intervals, intervals.take(_in_covered_hour(intervals, hour_offset))
        )
    is_repeated = (np.diff(intervals.starts) == 0) & (np.diff(intervals.lengths) == 0)
    is_latest = np.append(~is_repeated, True)
    # Most hours have one resolution, and in those the latest of each interval counts.
    overlaps_next = (intervals.ends[:-1] > intervals.starts[1:]) & ~is_repeated
    hours = _hours_of(intervals, hour_offset)
    is_mixed = np.isin(hours, hours[:-1][overlaps_next])
    plain = intervals.take(is_latest & ~is_mixed)
    mixed = _apply_in_turn(intervals.take(is_mixed), hour_offset)
    return ResolvedIntervals(
        merged([plain, mixed.in_force]),
        merged([plain.take(_in_covered_hour(plain, hour_offset)), mixed.complete]),
    )


def hours_from_intervals(
    complete: Arrivals, hour_offset: int, peak_periods: Sequence[int]
) -> DerivedHours:
    if not len(complete):
        return no_hours(len(peak_periods))
    firsts = run_starts(_hours_of(complete, hour_offset))
    starts = complete.starts[firsts]
    peaks = np.empty((len(starts), len(peak_periods)))
    for column, period in enumerate(peak_periods):
        times = np.column_stack([complete.starts, complete.ends]).ravel()
        cumulative_use = np.append(0, np.cumsum(complete.values)).repeat(2)[1:-1]
        peaks[:, column] = highest_power(starts, times, cumulative_use, period, _MAX_SHARED_LENGTH)
    values = np.add.reduceat(complete.values, firsts).round(SUM_DECIMALS)
    return DerivedHours(starts, values, np.maximum.reduceat(complete.import_ids, firsts), peaks)


def _hours_of(intervals: Arrivals, hour_offset: int) -> Ints:
    return (intervals.starts - hour_offset) // HOUR


def _in_covered_hour(disjoint: Arrivals, hour_offset: int) -> Bools:
    firsts = run_starts(_hours_of(disjoint, hour_offset))
    is_covered = np.add.reduceat(disjoint.lengths, firsts) == HOUR
    return np.asarray(is_covered.repeat(np.diff(firsts, append=len(disjoint))))


def _apply_in_turn(intervals: Arrivals, hour_offset: int) -> ResolvedIntervals:
    """Every hour's first import at once, then every hour's second, and so on."""
    if not len(intervals):
        return ResolvedIntervals(intervals, intervals)
    hours = _hours_of(intervals, hour_offset)
    turns, n_turns = _turns(hours, intervals.import_ids)
    in_force = complete = NO_ARRIVALS
    finished: list[ResolvedIntervals] = []
    for turn in range(n_turns.max()):
        in_force = _overlaid(in_force, intervals.take(turns == turn))
        covering = in_force.take(_in_covered_hour(in_force, hour_offset))
        is_outdated = np.isin(_hours_of(complete, hour_offset), _hours_of(covering, hour_offset))
        complete = merged([complete.take(~is_outdated), covering])
        # Hours with no further import are set aside, so that one busy hour slows no other.
        done = hours[n_turns == turn + 1]
        is_done = np.isin(_hours_of(in_force, hour_offset), done)
        is_settled = np.isin(_hours_of(complete, hour_offset), done)
        finished.append(ResolvedIntervals(in_force.take(is_done), complete.take(is_settled)))
        in_force, complete = in_force.take(~is_done), complete.take(~is_settled)
    return ResolvedIntervals(
        merged(each.in_force for each in finished), merged(each.complete for each in finished)
    )


def _turns(hours: Ints, import_ids: Ints) -> tuple[Ints, Ints]:
    """For each interval, its import's place among those of its hour, and how many these are."""
    order = np.lexsort((import_ids, hours))
    firsts = run_starts(hours)
    sizes = np.diff(firsts, append=len(hours))
    n_changes = np.append(0, np.cumsum(np.diff(import_ids[order]) != 0))
    in_order = n_changes - n_changes[firsts].repeat(sizes)
    turns = np.empty_like(in_order)
    turns[order] = in_order
    return turns, (in_order[firsts + sizes - 1] + 1).repeat(sizes)


def _overlaid(earlier: Arrivals, later: Arrivals) -> Arrivals:
    """Each of the two holds disjoint intervals, and so does the result."""
    if not len(earlier):
        return later
    firsts = np.searchsorted(earlier.ends, later.starts, "right")
    ends = np.searchsorted(earlier.starts, later.ends, "left")
    restates = ends - firsts > 1
    first, end, coarse = firsts[restates], ends[restates], later.take(restates)
    restates[np.flatnonzero(restates)] = (
        (earlier.starts[first] == coarse.starts)
        & (earlier.ends[end - 1] == coarse.ends)
        & (reduce_ranges(np.add, earlier.lengths, first, end) == coarse.lengths)
        & are_close(reduce_ranges(np.add, earlier.values, first, end), coarse.values)
    )
    # Each earlier interval is under this later one, if it is under any.
    above = np.searchsorted(later.ends, earlier.starts, "right").clip(max=len(later) - 1)
    is_under = (later.starts[above] < earlier.ends) & (later.ends[above] > earlier.starts)
    confirmed = replace(
        earlier, import_ids=np.where(is_under, later.import_ids[above], earlier.import_ids)
    )
    return merged([confirmed.take(~is_under | restates[above]), later.take(~restates)])
