"""What detection finds."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

import pandas as pd


class EventKind(StrEnum):
    STUCK = "stuck"
    ZERO = "zero"
    SPIKE = "spike"
    EXCESS = "excess"
    MISSING = "missing"
    LOW = "low"
    CALENDAR = "calendar"

    @property
    def is_alert(self) -> bool:
        return self not in (EventKind.MISSING, EventKind.LOW, EventKind.CALENDAR)


class Pattern(StrEnum):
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
    """`start` and `kind` identify an event. Later readings can change the rest.

    `excess` is the use above what was expected, and negative below it. `expected` has the
    event's hours and up to a day on each side, with NaN where there was nothing to go by.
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
        hours = self.expected.index
        return self.expected[(hours >= self.start) & (hours < self.end)]


@dataclass
class Span:
    """An event in the making, as positions in the timeline's hours.

    The hours before `raised` were enough to raise it, and later ones never take it back.
    No reading from `settled` on can lengthen it.
    """

    kind: EventKind
    start: int
    raised: int
    end: int
    settled: int
    pattern: Pattern | None = None
