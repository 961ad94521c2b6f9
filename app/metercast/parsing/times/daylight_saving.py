"""Place a file's times in UTC, across both clock changes."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import (
    DAY,
    HOUR,
    distinct,
    edges_passed,
    positions_by_value,
    ups_and_downs,
)
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, Context, ask
from metercast.parsing.tables.table import Table
from metercast.parsing.text.time_zones import (
    Change,
    Clock,
    changes_between,
    named_clock,
    offset_at,
    standard_offset,
)
from metercast.parsing.text.timestamps import ABSENT
from metercast.parsing.times.row_times import Timeline


@dataclass(frozen=True, eq=False)
class Placed:
    """Each row's moment in UTC. In a repeated hour, the other pass is `repeat` seconds later."""

    moments: Ints
    repeat: Ints
    valid: Bools
    length: Ints | None


@dataclass(frozen=True, eq=False)
class _Around:
    """The rows of the days around one clock change."""

    change: Change
    rows: Ints
    wall: Ints
    valued: Bools
    active: Bools

    def count(self, start: int, end: int, among: Bools) -> int:
        return int((among & (self.wall >= start) & (self.wall < end)).sum())

    @property
    def counts_from_midnight(self) -> bool:
        """Whether numbered periods run on through the change, to a day of 23 or 25 hours."""
        low, high = self.change.window
        end = low - low % DAY + DAY
        hour = high - low
        if not self.change.repeats:
            if self.count(end - hour, end, self.valued):
                is_padding = not self.count(end - hour, end, self.active)
                return is_padding and self.count(low, high, self.active) > 0
            is_whole_day = self.count(end - 2 * hour, end - hour, self.valued) > 0
            return is_whole_day or self.count(low, high, self.valued) > 0
        if self.count(end, end + hour, self.valued):
            is_padding = self.count(end - hour, end, self.active) > 0
            return self.count(end, end + hour, self.active) > 0 or not is_padding
        others = (self.count(at, at + hour, self.valued) for at in range(high, end, hour))
        doubled = self.count(low, high, self.valued) > max(others, default=0) > 0
        return not doubled and not self.count(end - hour, end, self.valued)

    @property
    def follows_change(self) -> bool | None:
        """Whether the times skip or repeat the hour. None if the rows do not tell."""
        low, high = self.change.window
        hour = high - low
        before = self.count(low - 2 * hour, low - hour, self.valued)
        after = self.count(high + hour, high + 2 * hour, self.valued)
        if self.change.repeats:
            hours = self.count(low - hour, high + hour, self.valued) / max(before, 1)
            return {3.0: False, 4.0: True}.get(hours) if before == after > 0 else None
        at_both_ends = all(self.count(edge, edge + 1, self.active) for edge in (low, high))
        if at_both_ends or self.count(low + 1, high, self.active):
            return False
        is_skipped = self.count(low, high + hour, self.valued) == before == after > 0
        return True if is_skipped else None

    @property
    def _steps_back_from_the_end(self) -> bool:
        low, high = self.change.window
        wall = self.wall[self.valued]
        ups, downs = ups_and_downs(wall)
        wall = wall[::-1] if downs > ups else wall
        steps_back = (wall[:-1] == high) & (wall[1:] > low) & (wall[1:] < high)
        return min(ups, downs) < max(ups, downs) / 10 and bool(steps_back.any())

    @property
    def ends_on_old_clock(self) -> bool:
        """Whether the interval that ends at the change is stamped with the time before it."""
        low, high = self.change.window
        at_low, at_high = (self.count(edge, edge + 1, self.valued) for edge in (low, high))
        if self.change.repeats:
            usual = self.count(high + HOUR, high + HOUR + 1, self.valued)
            return at_high > (at_low or usual) > 0 or self._steps_back_from_the_end
        is_real = [self.count(edge, edge + 1, self.active) > 0 for edge in (low, high)]
        return is_real == [True, False] or (
            at_low > 0 and not self.count(low + 1, high + 1, self.valued)
        )


def place(
    table: Table, timeline: Timeline, valued: Bools, active: Bools, context: Context
) -> Placed:
    """`valued` rows hold a number, and `active` ones a number other than the 0 of a filler."""
    wall, valid = timeline.wall, timeline.valid.copy()
    offset = np.full(len(wall), ABSENT) if context.answers.clock else timeline.offset.copy()
    repeat = np.zeros(len(wall), np.int64)
    is_naive = valid & (offset == ABSENT)
    too_late = np.zeros(len(wall), dtype=bool)
    if timeline.midnight is not None:
        too_late = wall - timeline.midnight >= DAY

    if not is_naive.any():
        context.found("Clock", "Each time carries its own offset from UTC.", "clock")
    elif (clock := _choose_clock(timeline, valued & is_naive, active & is_naive, context)).zone:
        changes = changes_between(clock.zone, wall.min() - 2 * DAY, wall.max() + 2 * DAY)
        offsets = np.array(
            [offset_at(clock.zone, wall.min() - 2 * DAY), *(c.after for c in changes)]
        )
        passed = edges_passed([change.window[1] for change in changes], wall)
        np.copyto(offset, offsets[passed], where=is_naive)
        never_was = np.zeros(len(wall), dtype=bool)
        for around in _around_changes(changes, timeline, is_naive, valued, active):
            _cross(around, timeline, offset, repeat, never_was, too_late)
        valid &= ~never_was
        if (never_was & active).any():
            where = table.where(never_was & active)
            context.skip(f"{where}: these times did not exist, as the clocks went forward.")
    else:
        offset[is_naive] = clock.offset
    if (too_late & active).any():
        context.skip(f"{table.where(too_late & active)}: more periods than the day has.")
    offset[~valid] = 0
    moments = wall - offset
    return Placed(moments, repeat, valid & ~too_late, _true_lengths(timeline, moments, context))


def _around_changes(
    changes: list[Change], timeline: Timeline, among: Bools, valued: Bools, active: Bools
) -> list[_Around]:
    midnights = [change.window[0] // DAY * DAY for change in changes]
    numbered = timeline.midnight is not None
    edges = [(day, day + 1) if numbered else (day - 6 * HOUR, day + 30 * HOUR) for day in midnights]
    times = timeline.wall if timeline.midnight is None else timeline.midnight
    slots = edges_passed([edge for pair in edges for edge in pair], times)
    near = np.flatnonzero(among & (slots & 1 == 1))
    groups = (near[positions] for positions in positions_by_value(slots[near].astype(np.int64)))
    return [
        _Around(changes[slots[rows[0]] // 2], rows, timeline.wall[rows], valued[rows], active[rows])
        for rows in groups
    ]


def _cross(
    around: _Around,
    timeline: Timeline,
    offset: Ints,
    repeat: Ints,
    never_was: Bools,
    too_late: Bools,
) -> None:
    change, rows = around.change, around.rows
    low, high = change.window
    if timeline.midnight is not None and around.counts_from_midnight:
        offset[rows] = change.before
        too_late[rows] = around.wall - timeline.midnight[rows] >= DAY + change.before - change.after
        return
    shifted = timeline.side != "start" and around.ends_on_old_clock
    inside = rows[(around.wall - shifted >= low) & (around.wall - shifted < high)]
    offset[inside] = change.before
    if change.repeats:
        repeat[inside] = high - low
    else:
        never_was[inside] = True


def _choose_clock(timeline: Timeline, valued: Bools, active: Bools, context: Context) -> Clock:
    zone, first = context.site.timezone, int(timeline.wall.min())
    changes = changes_between(zone, first - 2 * DAY, timeline.wall.max() + 2 * DAY)
    verdicts: dict[bool | None, Change] = {}
    for around in _around_changes(changes, timeline, valued, valued, active):
        if timeline.midnight is None:
            verdicts.setdefault(around.follows_change, around.change)
        elif not around.counts_from_midnight:
            # Gaps hide the repeated hour, but not that the numbers stop at 24 hours.
            unless_shown = False if around.change.repeats else None
            shown = around.follows_change
            verdicts.setdefault(unless_shown if shown is None else shown, around.change)
        elif len(distinct(around.wall)) > 20:
            verdicts.setdefault(True, around.change)
    stated, local = timeline.clock, named_clock("local", zone, first)
    own_offsets = {standard_offset(zone, first), *(change.before for change in changes)}
    # People write "CET" or "EST" for their local time, summer included.
    means_local = stated and not stated.zone and stated.offset in own_offsets and True in verdicts

    if context.answers.clock:
        clock, why = named_clock(context.answers.clock, zone, first), AS_ANSWERED
    elif stated and not (means_local and False not in verdicts):
        clock, why = stated, "as the file says"
    elif True in verdicts and (False not in verdicts or verdicts[False].repeats):
        clock, why = local, "as they follow its clock change"
    elif context.remembered.clock:
        clock, why = named_clock(context.remembered.clock, zone, first), AS_REMEMBERED
    elif False in verdicts:
        day = datetime.fromtimestamp(verdicts[False].window[0], UTC).date()
        raise ask(
            "clock",
            f"The clocks in {zone} changed on {day}, but the file's times run on as on any day, "
            "so they may be in another time zone or ignore summer time. Which clock is theirs?",
        )
    else:
        clock, why = local, "which is assumed"
    context.found("Clock", f"Times are in {clock.description}, {why}.", "clock")
    return clock


def _true_lengths(timeline: Timeline, moments: Ints, context: Context) -> Ints | None:
    """An interval from 01:45 to 03:00 lasts a quarter of an hour on the night of the change."""
    if timeline.length is None or not timeline.is_spanned:
        return timeline.length
    changes = changes_between(context.site.timezone, moments.min() - DAY, moments.max() + DAY)
    edges = [change.moment + side for change in changes for side in (-HOUR, HOUR)]
    length = timeline.length
    near = edges_passed(edges, moments) & 1 == 1
    is_off = (length > HOUR) & (length <= DAY) & ((length <= 2 * HOUR) | (length >= 23 * HOUR))
    return np.where(near & is_off, (length - 1) % HOUR + 1, length)
