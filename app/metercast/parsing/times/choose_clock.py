"""Choose the clock of a file's naive times: a zone with daylight saving, or a fixed UTC offset."""

from dataclasses import dataclass
from datetime import UTC, datetime

from metercast.numerics.types import Bools
from metercast.parsing.arrays import DAY, sorted_unique
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, ReadContext, ask
from metercast.parsing.text.time_zones import (
    Clock,
    DstTransition,
    clock_for_choice,
    dst_transitions_between,
    standard_offset,
)
from metercast.parsing.times.clock_change_rows import (
    ClockChangeRows,
    RowContent,
    rows_around_changes,
)
from metercast.parsing.times.row_times import RowTimes

# Changes are looked up by UTC, so the search reaches this far beyond the wall times.
CHANGE_SEARCH_MARGIN = 2 * DAY
# A day needs so many numbered periods before its length shows that daylight saving is observed.
_MIN_PERIODS_AS_EVIDENCE = 21


@dataclass(frozen=True)
class _DaylightSavingEvidence:
    """How the file's times behave at the building's clock changes."""

    observes_some: bool
    first_ignored: DstTransition | None

    @property
    def observes_all(self) -> bool:
        return self.observes_some and self.first_ignored is None

    @property
    def shows_local_time(self) -> bool:
        """An ignored fold does not count against it: a file may hold only one of the passes."""
        return self.observes_some and (
            self.first_ignored is None or self.first_ignored.is_fall_back
        )


def choose_clock(
    times: RowTimes, is_naive: Bools, content: RowContent, context: ReadContext
) -> Clock:
    """`is_naive`, shape (n_rows,), picks the rows that have no UTC offset of their own."""
    zone, first = context.site.timezone, int(times.wall.min())
    changes = dst_transitions_between(
        zone, first - CHANGE_SEARCH_MARGIN, times.wall.max() + CHANGE_SEARCH_MARGIN
    )
    evidence = _gather_evidence(changes, times, is_naive, content)
    stated, local = times.declared_clock, clock_for_choice("local", zone, first)
    # People write "CET" or "EST" for their local time, summer included.
    local_offsets = {standard_offset(zone, first), *(change.before for change in changes)}
    states_a_local_offset = stated and not stated.zone and stated.offset in local_offsets

    if context.answers.clock:
        clock, why = clock_for_choice(context.answers.clock, zone, first), AS_ANSWERED
    elif stated and not (states_a_local_offset and evidence.observes_all):
        clock, why = stated, "as the file says"
    elif evidence.shows_local_time:
        clock, why = local, "as they follow its clock change"
    elif context.remembered.clock:
        clock, why = clock_for_choice(context.remembered.clock, zone, first), AS_REMEMBERED
    elif evidence.first_ignored:
        day = datetime.fromtimestamp(evidence.first_ignored.window[0], UTC).date()
        raise ask(
            "clock",
            f"The clocks in {zone} changed on {day}, but the file's times run on as on any day, "
            "so they may be in another time zone or ignore summer time. Which clock is theirs?",
            ["local", "utc", "standard"],
        )
    else:
        clock, why = local, "which is assumed"
    context.add_finding("Clock", f"Times are in {clock.description}, {why}.", "clock")
    return clock


def _gather_evidence(
    changes: list[DstTransition], times: RowTimes, is_naive: Bools, content: RowContent
) -> _DaylightSavingEvidence:
    observes_some, first_ignored = False, None
    for around in rows_around_changes(changes, times, is_naive, content):
        if not around.has_value.any():
            continue
        is_numbered = times.period_midnight is not None
        observes = _periods_observe_change(around) if is_numbered else around.observes_change
        if observes:
            observes_some = True
        elif observes is False:
            first_ignored = first_ignored or around.change
    return _DaylightSavingEvidence(observes_some, first_ignored)


def _periods_observe_change(around: ClockChangeRows) -> bool | None:
    if around.hours_are_numbered_by_new_clock:
        return True
    if around.periods_count_elapsed_time:
        n_periods = len(sorted_unique(around.wall[around.has_value]))
        return True if n_periods >= _MIN_PERIODS_AS_EVIDENCE else None
    observes = around.observes_change
    if observes is None and around.change.is_fall_back:
        # Missing rows can hide the repeated hour, but not that the numbers stop at 24 hours.
        return False
    return observes
