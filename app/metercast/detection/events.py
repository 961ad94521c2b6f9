"""What detection finds."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

import pandas as pd


class EventKind(StrEnum):
    """What is wrong: with the meter, with the use, or with the calendar."""

    STUCK = "stuck"
    ZERO = "zero"
    SPIKE = "spike"
    EXCESS = "excess"
    MISSING = "missing"
    LOW = "low"
    CALENDAR = "calendar"

    @property
    def is_alert(self) -> bool:
        """Whether events of this kind call for action. The others are notes."""
        return self not in (EventKind.MISSING, EventKind.LOW, EventKind.CALENDAR)


class Pattern(StrEnum):
    """The shape of an event, such as use that goes on overnight."""

    METER_FAULT = "meter_fault"
    OVERNIGHT = "overnight"
    WEEKEND = "weekend"
    CLOSED_DAY = "closed_day"
    BASE_LOAD = "base_load"
    LASTING_CHANGE = "lasting_change"
    DAILY_TOTAL = "daily_total"
    LOOKED_CLOSED = "looked_closed"
    UNUSUAL_HOURS = "unusual_hours"


@dataclass(frozen=True)
class Event:
    """An anomaly from `start` up to `end`, in UTC. It is `ongoing` if it may not be over.

    `start` and `kind` identify an event. Later readings can change the rest.

    `excess` is the use above what was expected, and negative below it. `expected` has the
    event's hours and up to a day on each side, with NaN where there was nothing to go by. Of a gap
    of many weeks, it has only the beginning.
    """

    start: datetime
    end: datetime
    kind: EventKind
    pattern: Pattern
    excess: float
    ongoing: bool
    expected: pd.Series = field(compare=False, repr=False)

    @property
    def expected_during(self) -> pd.Series:
        """The expected use of the event's own hours."""
        hours = self.expected.index
        return self.expected[(hours >= self.start) & (hours < self.end)]


@dataclass
class EventSpan:
    """An event in the making, as positions in the grid's hours. `end` is exclusive.

    The hours before `raised_at` were enough to raise it, and later ones never take it back.
    No reading from `settled_at` on can extend it. Without a `pattern`, its hours decide one.
    """

    kind: EventKind
    start: int
    raised_at: int
    end: int
    settled_at: int
    pattern: Pattern | None = None
