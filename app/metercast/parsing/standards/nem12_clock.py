"""The clock of a NEM12 file, which does not state one.

Australia's eastern market keeps to UTC+10 all year. Networks elsewhere use the format too.
"""

from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import DAY
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, ReadContext, ask
from metercast.parsing.text.time_zones import (
    MARKET_CLOCK,
    Clock,
    DstTransition,
    clock_for_choice,
    dst_transitions_between,
    offset_at,
)

# The time zones of the market's states, with their older names.
_MARKET_ZONES = frozenset(
    f"Australia/{place}"
    for places in (
        "Sydney Canberra Broken_Hill ACT NSW Yancowinna",
        "Brisbane Lindeman Queensland",
        "Melbourne Victoria",
        "Adelaide South",
        "Hobart Currie Tasmania",
    )
    for place in places.split()
)


class PlacedDay(NamedTuple):
    """The start in UTC of each of a day's intervals, and whether that is certain."""

    starts: Ints
    is_certain: Bools


def is_in_market(zone: str) -> bool:
    return zone in _MARKET_ZONES


def local_day_length(zone: str, midnight: int) -> int:
    """The seconds in the day that starts at the wall time `midnight`."""
    change = _change_on(zone, midnight)
    return DAY + change.before - change.after if change else DAY


def choose_nem12_clock(
    first: int, last: int, context: ReadContext, *, follows_clock_change: bool
) -> Clock:
    """The file's days run from the wall time `first` to `last`."""
    zone = context.site.timezone
    changes = dst_transitions_between(zone, first - 366 * DAY, last + DAY)
    keeps_market_time = not changes and offset_at(zone, first) == MARKET_CLOCK.offset
    if is_in_market(zone) or keeps_market_time:
        context.add_finding("Format", "NEM12, which states the units and keeps to UTC+10 all year.")
        return MARKET_CLOCK
    if context.answers.clock:
        choice, why = context.answers.clock, AS_ANSWERED
    elif follows_clock_change:
        choice, why = "local", "as they follow its clock change"
    elif context.remembered.clock:
        choice, why = context.remembered.clock, AS_REMEMBERED
    else:
        raise ask(
            "clock",
            "A NEM12 file does not state its clock. In Australia's eastern market that is UTC+10 "
            f"all year, but {zone} is outside that market. Which clock is the file's?",
            ["local", *["standard"] * bool(changes), "market", "utc"],
        )
    clock = clock_for_choice(choice, zone, first)
    context.add_finding("Format", "NEM12, which states the units.")
    context.add_finding("Clock", f"Times are in {clock.description}, {why}.", "clock")
    return clock


def place_day(midnight: int, step: int, n_intervals: int, clock: Clock) -> PlacedDay:
    wall = midnight + step * np.arange(n_intervals)
    is_certain = np.ones(n_intervals, dtype=bool)
    if not clock.zone:
        return PlacedDay(wall - clock.offset, wall < midnight + DAY)
    change = _change_on(clock.zone, midnight)
    if not change:
        noon = midnight + DAY // 2
        return PlacedDay(
            wall - offset_at(clock.zone, noon - offset_at(clock.zone, noon)), is_certain
        )
    if step * n_intervals != DAY:
        # The intervals count the time since midnight, in a day of 23 or 25 hours.
        return PlacedDay(wall - change.before, is_certain)
    start, end = change.window
    offsets = np.where(wall < end, change.before, change.after)
    return PlacedDay(wall - offsets, (wall < start) | (wall >= end))


def _change_on(zone: str, midnight: int) -> DstTransition | None:
    near = dst_transitions_between(zone, midnight - DAY, midnight + 2 * DAY)
    return next((change for change in near if change.window[0] // DAY * DAY == midnight), None)
