"""Closures of earlier years that come round again."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from metercast.detection.day_grid import known_readings
from metercast.detection.relabelling import relabel_suggestions
from metercast.domain.calendar import DayCategory, WorkingCalendar, public_holidays
from metercast.domain.hours import DAY, day_start, days_between
from metercast.forecasting import Inputs
from metercast.numerics import arrays

NOTICE = timedelta(days=60)
YEARS_BACK = 2
FEWEST_DAYS = 2


@dataclass(frozen=True)
class Closure:
    """The coming days to ask about, both ends included, and the closure that they repeat."""

    first_day: date
    last_day: date
    earlier_first_day: date
    earlier_last_day: date

    @property
    def question(self) -> str:
        first, last = self.earlier_first_day, self.earlier_last_day
        opening = f"{first.day}" if first.month == last.month else f"{first.day} {first:%b}"
        when = "last year" if (self.first_day - first).days < 548 else "two years ago"
        return f"Closed {opening}–{last.day} {last:%b} {when}. Again?"


def suggest_closures(inputs: Inputs, today: date, notice: timedelta = NOTICE) -> list[Closure]:
    """Those that begin within `notice`, or are under way, and that the calendar lacks."""
    calendar = inputs.site.calendar
    past = days_between(today - timedelta(days=366 * YEARS_BACK + 90), today)
    looked = {item.day: item.category for item in relabel_suggestions(inputs, since=past[0])}
    earlier = list(_closures(calendar, past, looked))
    found: list[Closure] = []
    for years in range(1, YEARS_BACK + 1):
        for days in earlier:
            first, last = _repeated(calendar, days, years)
            superseded = years > 1 and _has_readings(inputs, *_repeated(calendar, days, years - 1))
            asked = any(other.first_day <= last and first <= other.last_day for other in found)
            coming = map(calendar.describe, days_between(max(first, today), last + DAY))
            lacking = any(
                day.category != DayCategory.CLOSED and day.source != "range" for day in coming
            )
            if first <= today + notice and lacking and not superseded and not asked:
                found.append(Closure(first, last, days[0], days[-1]))
    return sorted(found, key=lambda closure: closure.first_day)


def _closures(
    calendar: WorkingCalendar, days: list[date], looked: dict[date, DayCategory]
) -> Iterator[list[date]]:
    """Runs of closed days, without the weekends at their ends."""
    closed = [looked.get(day, calendar.category(day)) == DayCategory.CLOSED for day in days]
    for first, end in arrays.runs(np.array(closed)):
        run = [d for d in days[first:end] if calendar.weekly[d.weekday()] != DayCategory.CLOSED]
        if sum(calendar.describe(day).source != "holiday" for day in run) >= FEWEST_DAYS:
            yield days_between(run[0], run[-1] + DAY)


def _repeated(calendar: WorkingCalendar, days: list[date], years: int) -> tuple[date, date]:
    """A closure moves with its holiday, such as Easter. Without one it keeps its weekdays."""
    shift = timedelta(weeks=round(years * 365.25 / 7))
    for day in days:
        name = calendar.holiday(day)
        later = public_holidays(calendar.country, calendar.subdivision, day.year + years)
        shifts = [again - day for again, called in later.items() if called == name]
        if shifts:
            shift = min(shifts, key=lambda option: abs(option.days - 365 * years))
            break
    else:
        # The turn of the year goes by date, also where no holidays are known.
        if any((day.month, day.day) in ((12, 25), (1, 1)) for day in days):
            anchor = days[len(days) // 2].replace(day=1)
            shift = anchor.replace(year=anchor.year + years) - anchor
    return days[0] + shift, days[-1] + shift


def _has_readings(inputs: Inputs, first: date, last: date) -> bool:
    bounds = [day_start(day, inputs.site.timezone) for day in (first, last + DAY)]
    start, end = known_readings(inputs).index.searchsorted(bounds)
    return bool(end > start)
