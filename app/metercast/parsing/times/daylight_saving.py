"""Convert a table's wall times to UTC, across daylight saving changes.

A nonexistent local time, in the gap as the clocks go forward, is dropped. An ambiguous one, in the
fold as they go back, is given its first pass; `repeated_hour` then settles it series by series.
"""

from dataclasses import dataclass

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import DAY, HOUR, count_edges_reached
from metercast.parsing.context import ReadContext
from metercast.parsing.results import SiteClock
from metercast.parsing.tables.table import Table
from metercast.parsing.text.time_zones import dst_transitions_between, offset_at
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.choose_clock import CHANGE_SEARCH_MARGIN, choose_clock
from metercast.parsing.times.clock_change_rows import (
    ClockChangeRows,
    RowContent,
    rows_around_changes,
)
from metercast.parsing.times.row_times import RowTimes


@dataclass(frozen=True, eq=False)
class UtcTimes:
    """Each row's time in UTC, and its interval's length in elapsed time. Shape (n_rows,)."""

    times: Ints
    # For an ambiguous time, the seconds from its first pass to its second; otherwise 0.
    fold_shift: Ints
    valid: Bools
    lengths: Ints | None
    site_clock: SiteClock | None


class _OffsetResolver:
    """Works out each row's UTC offset, and which rows have none. Arrays have shape (n_rows,)."""

    def __init__(self, times: RowTimes, *, ignore_own_offsets: bool) -> None:
        n_rows = len(times.wall)
        self.times = times
        self.utc_offset = np.full(n_rows, ABSENT) if ignore_own_offsets else times.utc_offset.copy()
        self.is_naive = times.valid & (self.utc_offset == ABSENT)
        self.fold_shift = np.zeros(n_rows, np.int64)
        self.is_nonexistent = np.zeros(n_rows, dtype=bool)
        self.is_past_day_end = np.zeros(n_rows, dtype=bool)
        if times.period_midnight is not None:
            self.is_past_day_end = times.wall - times.period_midnight >= DAY

    def use_fixed_offset(self, utc_offset: int) -> None:
        self.utc_offset[self.is_naive] = utc_offset

    def use_zone(self, zone: str, content: RowContent) -> None:
        wall = self.times.wall
        first, last = wall.min() - CHANGE_SEARCH_MARGIN, wall.max() + CHANGE_SEARCH_MARGIN
        changes = dst_transitions_between(zone, first, last)
        offsets = np.array([offset_at(zone, first), *(change.after for change in changes)])
        n_changes_passed = count_edges_reached([change.window[1] for change in changes], wall)
        np.copyto(self.utc_offset, offsets[n_changes_passed], where=self.is_naive)
        for around in rows_around_changes(changes, self.times, self.is_naive, content):
            self._resolve_change(around)

    def _resolve_change(self, around: ClockChangeRows) -> None:
        change, rows, midnight = around.change, around.rows, self.times.period_midnight
        start, end = change.window
        if midnight is not None and around.hours_are_numbered_by_new_clock:
            # The gap or the fold comes one number earlier.
            self.utc_offset[rows[around.wall == start]] = change.after
            start, end = start - HOUR, start
        elif midnight is not None and around.periods_count_elapsed_time:
            # Time since midnight keeps midnight's offset all day.
            day_length = DAY + change.before - change.after
            self.utc_offset[rows] = change.before
            self.is_past_day_end[rows] = around.wall - midnight[rows] >= day_length
            return
        if midnight is None and around.stamps_change_on_old_clock:
            in_window = rows[(around.wall > start) & (around.wall <= end)]
        else:
            in_window = rows[(around.wall >= start) & (around.wall < end)]
        self.utc_offset[in_window] = change.before
        if change.is_fall_back:
            self.fold_shift[in_window] = end - start
        else:
            self.is_nonexistent[in_window] = True
        if midnight is None:
            # These meet their twins on the new clock, and are settled as any other duplicates.
            twins = around.second_stamps_of_change
            self.utc_offset[twins] = change.before
            self.is_nonexistent[twins] = False
            self.fold_shift[twins] = 0


def convert_to_utc(
    table: Table, times: RowTimes, content: RowContent, context: ReadContext
) -> UtcTimes:
    resolver = _OffsetResolver(times, ignore_own_offsets=bool(context.answers.clock))
    site_clock = None
    if resolver.is_naive.any():
        clock = choose_clock(times, resolver.is_naive, content, context)
        site_clock = clock.site_clock
        if clock.zone:
            resolver.use_zone(clock.zone, content)
        else:
            resolver.use_fixed_offset(clock.offset)
    else:
        context.add_finding("Clock", "Each time carries its own offset from UTC.", "clock")

    for dropped, why in (
        (resolver.is_nonexistent, "these times did not exist, as the clocks went forward"),
        (resolver.is_past_day_end, "more periods than the day has"),
    ):
        if (lost := dropped & content.is_nonzero).any():
            context.skip(f"{table.describe_rows(lost)}: {why}.")
    exists = times.valid & ~resolver.is_nonexistent
    resolver.utc_offset[~exists] = 0
    utc = times.wall - resolver.utc_offset
    lengths = _elapsed_lengths(times, utc, context.site.timezone)
    valid = exists & ~resolver.is_past_day_end
    return UtcTimes(utc, resolver.fold_shift, valid, lengths, site_clock)


def _elapsed_lengths(times: RowTimes, utc: Ints, zone: str) -> Ints | None:
    """An interval from 01:45 to 03:00 lasts a quarter of an hour on the night of the change."""
    lengths = times.lengths
    if lengths is None or not times.gives_start_and_end:
        return lengths
    changes = dst_transitions_between(zone, utc.min() - DAY, utc.max() + DAY)
    edges = [change.moment + margin for change in changes for margin in (-HOUR, HOUR)]
    is_near_change = count_edges_reached(edges, utc) & 1 == 1
    spans_gap = (lengths > HOUR) & (lengths <= 2 * HOUR)
    # Across a fold the end comes before the start on the wall, which was read as the next day.
    spans_fold = (lengths >= DAY - HOUR) & (lengths <= DAY)
    return np.where(is_near_change & (spans_gap | spans_fold), (lengths - 1) % HOUR + 1, lengths)
