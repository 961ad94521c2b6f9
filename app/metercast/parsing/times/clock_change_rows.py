"""What the rows around a daylight saving change show about how the file counts time.

When the clocks go forward, the wall times in the change's window are nonexistent: a gap. When they
go back, those times are ambiguous, as each comes twice: a fold.
"""

from dataclasses import dataclass

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import (
    DAY,
    HOUR,
    count_edges_reached,
    count_rises_and_falls,
    positions_by_value,
    run_starts,
)
from metercast.parsing.text.time_zones import DstTransition
from metercast.parsing.times.row_times import RowTimes

# How far before and after the day of a change its rows reach.
_DAY_MARGIN = 6 * HOUR
# Rows are in time order if they step one way more than this many times as often as the other.
_MIN_ORDERED_STEP_RATIO = 10


@dataclass(frozen=True, eq=False)
class RowContent:
    """Which rows hold a number, and which a number other than 0. Shape (n_rows,).

    Some files pad a nonexistent hour with zeros, so only other values prove that a time existed.
    """

    has_value: Bools
    is_nonzero: Bools


@dataclass(frozen=True, eq=False)
class ClockChangeRows:
    """The rows around one change. All arrays have the shape of `rows`."""

    change: DstTransition
    rows: Ints
    wall: Ints
    has_value: Bools
    is_nonzero: Bools

    @property
    def periods_count_elapsed_time(self) -> bool:
        """Whether numbered periods run on through the change, to a day of 23 or 25 hours.

        Otherwise they stand for wall times, and every day's numbers end at 24 hours.
        """
        return (
            self._periods_run_on_in_fold() if self.change.is_fall_back else self._periods_fill_gap()
        )

    @property
    def hours_are_numbered_by_new_clock(self) -> bool:
        """Whether the hour that ends at the change is numbered by its end on the new clock.

        For a change from 02:00 to 03:00, such a file goes 1, 3, 4 where others go 1, 2, 4.
        """
        start, end = self.change.window
        if end - start != HOUR or (self.wall % HOUR).any() or not self._n_nonzero_at(start):
            return False
        n_usual = self._n_values_at(start - start % DAY + DAY - HOUR)
        n_before = 2 * n_usual if self.change.is_fall_back else 0
        counts = [self._n_values_at(time) for time in (start - HOUR, start, end)]
        return counts == [n_before, n_usual, n_usual]

    @property
    def observes_change(self) -> bool | None:
        """Whether the wall times skip the gap or repeat the fold. None if the rows do not tell."""
        start, end = self.change.window
        shift = end - start
        # Two ordinary hours, which show how many rows an hour has.
        n_before = self._n_values(start - 2 * shift, start - shift)
        n_after = self._n_values(end + shift, end + 2 * shift)
        is_regular = n_before == n_after > 0
        if self.change.is_fall_back:
            # Three hours on the wall hold four hours of rows if the middle one comes twice.
            n_around = self._n_values(start - shift, end + shift)
            if not is_regular or n_around not in (3 * n_before, 4 * n_before):
                return None
            return n_around == 4 * n_before or self._repeats_fold_in_empty_rows()
        if self._n_nonzero(start + 1, end):
            return False
        # Either edge of the gap is a way to write the instant of the change, but seldom both.
        if self._n_nonzero_at(start) and self._n_nonzero_at(end):
            return None if self._writes_both_edges_of_gap() else False
        skips_gap = is_regular and self._n_values(start, end + shift) == n_before
        return True if skips_gap else None

    @property
    def stamps_change_on_old_clock(self) -> bool:
        """Whether the instant of the change is written on the clock from before it.

        For a change from 02:00 to 03:00, such a file writes 02:00 where others write 03:00.
        """
        start, end = self.change.window
        n_at_start, n_at_end = self._n_values_at(start), self._n_values_at(end)
        if self.change.is_fall_back:
            n_usual = n_at_start or self._n_values_at(end + HOUR)
            return n_at_end > n_usual > 0 or self._steps_back_from_fold_end()
        if self._n_nonzero_at(start) and not self._n_nonzero_at(end):
            return True
        return n_at_start > 0 and not self._n_values(start + 1, end + 1)

    @property
    def second_stamps_of_change(self) -> Ints:
        """Where the instant of the change is written on both clocks, the rows on the old one."""
        start, end = self.change.window
        if not self.change.is_fall_back:
            return self.rows.compress((self.wall == start) & self._writes_both_edges_of_gap())
        if self._n_values_at(end) < 2:
            return self.rows[:0]
        # In time order, 03:00 is followed by 02:00, and later comes again.
        n_ups, n_downs = count_rises_and_falls(self.wall)
        if not _is_ordered(n_ups, n_downs):
            return self.rows[:0]
        order = slice(None, None, -1 if n_downs > n_ups else 1)
        wall, firsts = self.wall[order], run_starts(self.wall[order])
        steps_back = (wall[firsts] == end) & (np.append(wall[firsts[1:]], end) == start)
        return self.rows[order].compress(steps_back.repeat(np.diff(firsts, append=len(wall))))

    def _writes_both_edges_of_gap(self) -> bool:
        """Whether 02:00 and 03:00 have readings, and the times between them are left out.

        Hourly rows have no times between, and so cannot show it.
        """
        start, end = self.change.window
        shift = end - start
        uses_both_edges = self._n_nonzero_at(start) and self._n_nonzero_at(end)
        if not uses_both_edges or self._n_nonzero(start + 1, end):
            return False
        # Zeros between the edges are padding only if the meter is not idle now and then anyway.
        count = self._n_nonzero if self._n_values(start + 1, end) else self._n_values
        n_before, n_after = count(start - 2 * shift, start), count(end, end + 2 * shift)
        is_full = n_before == n_after == self._n_values(end, end + 2 * shift)
        return is_full and n_after > 2 * count(end, end + 1)

    def _repeats_fold_in_empty_rows(self) -> bool:
        """Whether the fold's times come twice, though one pass has no values."""
        start, end = self.change.window
        shift, every_row = end - start, np.ones(len(self.rows), dtype=bool)
        n_usual = self._count(every_row, end + shift, end + 2 * shift)
        return self._count(every_row, start - shift, end + shift) == 4 * n_usual

    def _periods_fill_gap(self) -> bool:
        start, end = self.change.window
        shift, day_end = end - start, start - start % DAY + DAY
        hour_23, hour_24 = (day_end - 2 * shift, day_end - shift), (day_end - shift, day_end)
        if self._n_values(*hour_24):
            is_padding = not self._n_nonzero(*hour_24)
            return is_padding and self._n_nonzero(start, end) > 0
        return self._n_values(*hour_23) > 0 or self._n_values(start, end) > 0

    def _periods_run_on_in_fold(self) -> bool:
        start, end = self.change.window
        shift, day_end = end - start, start - start % DAY + DAY
        hour_24, hour_25 = (day_end - shift, day_end), (day_end, day_end + shift)
        if self._n_values(*hour_25):
            is_padding = self._n_nonzero(*hour_24) > 0 and not self._n_nonzero(*hour_25)
            return not is_padding
        n_later = (self._n_values(hour, hour + shift) for hour in range(end, day_end, shift))
        repeats_numbers = self._n_values(start, end) > max(n_later, default=0) > 0
        return not repeats_numbers and not self._n_values(*hour_24)

    def _steps_back_from_fold_end(self) -> bool:
        """Whether ordered rows go as 02:45, 03:00, 02:15 rather than 02:45, 02:00, 02:15."""
        start, end = self.change.window
        wall = self.wall[self.has_value]
        n_ups, n_downs = count_rises_and_falls(wall)
        wall = wall[::-1] if n_downs > n_ups else wall
        steps_back = (wall[:-1] == end) & (wall[1:] > start) & (wall[1:] < end)
        return _is_ordered(n_ups, n_downs) and bool(steps_back.any())

    def _n_values(self, start: int, end: int) -> int:
        return self._count(self.has_value, start, end)

    def _n_values_at(self, time: int) -> int:
        return self._count(self.has_value, time, time + 1)

    def _n_nonzero(self, start: int, end: int) -> int:
        return self._count(self.is_nonzero, start, end)

    def _n_nonzero_at(self, time: int) -> int:
        return self._count(self.is_nonzero, time, time + 1)

    def _count(self, among: Bools, start: int, end: int) -> int:
        return int((among & (self.wall >= start) & (self.wall < end)).sum())


def _is_ordered(n_ups: int, n_downs: int) -> bool:
    return min(n_ups, n_downs) < max(n_ups, n_downs) / _MIN_ORDERED_STEP_RATIO


def rows_around_changes(
    changes: list[DstTransition], times: RowTimes, among: Bools, content: RowContent
) -> list[ClockChangeRows]:
    """For each change that has any, the rows around it. `among` has shape (n_rows,)."""
    days = [change.window[0] // DAY * DAY for change in changes]
    if times.period_midnight is None:
        edges = [edge for day in days for edge in (day - _DAY_MARGIN, day + DAY + _DAY_MARGIN)]
        passed = count_edges_reached(edges, times.wall)
    else:
        edges = [edge for day in days for edge in (day, day + 1)]
        passed = count_edges_reached(edges, times.period_midnight)
    # Each change has two edges, so a row between them has passed an odd number.
    near = np.flatnonzero(among & (passed & 1 == 1))
    groups = (near[positions] for positions in positions_by_value(passed[near].astype(np.int64)))
    return [
        ClockChangeRows(
            changes[passed[rows[0]] // 2],
            rows,
            times.wall[rows],
            content.has_value[rows],
            content.is_nonzero[rows],
        )
        for rows in groups
    ]
