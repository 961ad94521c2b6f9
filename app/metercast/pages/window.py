"""Which days a chart of use against its forecast shows."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Literal

from fastapi import Query

from metercast.domain.hours import DAY, local_date

# A reading older than this is called old, and the last days with data are offered.
OLD_AFTER = 2 * DAY
DAYS_AHEAD = 2

DaysShown = Annotated[int, Query(ge=1, le=92)]


@dataclass(frozen=True)
class Window:
    first_day: date
    days: int
    today: date
    # The first days of the windows that hold the present, and the latest reading.
    present: date
    last_with_data: date
    is_old: bool

    @property
    def ends_before_today(self) -> bool:
        return self.first_day + self.days * DAY <= self.today


def window_for(
    start: date | Literal["data"] | None,
    days: int,
    *,
    now: datetime,
    latest: datetime | None,
    timezone: str,
) -> Window:
    """`data` starts at the present, or at the last days with readings where those are old."""
    latest, today = latest or now, local_date(now, timezone)
    is_old = now - latest > OLD_AFTER
    present = today - max(days - 1 - DAYS_AHEAD, 0) * DAY
    last_with_data = local_date(latest, timezone) - (days - 1) * DAY
    if not isinstance(start, date):
        start = last_with_data if start and is_old else present
    return Window(start, days, today, present, last_with_data, is_old)
