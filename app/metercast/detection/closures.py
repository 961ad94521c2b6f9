"""Closures of earlier years that come round again."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from metercast.detection.day_grid import finite_readings
from metercast.detection.relabelling import relabel_suggestions
from metercast.domain.calendar import DayCategory, WorkingCalendar, public_holidays
from metercast.domain.hours import DAY, day_start, days_between
from metercast.forecasting import Inputs
from metercast.numerics import arrays

# How far ahead a closure is asked about.
CLOSURE_NOTICE = timedelta(days=60)
MAX_YEARS_BACK = 2
# The margin takes in the start of a closure that was under way at this time of year.
CLOSURE_HISTORY = timedelta(days=366 * MAX_YEARS_BACK + 90)
# Weekends and public holidays do not count towards this.
MIN_CLOSURE_DAYS = 2
# Christmas and New Year's Day, as month and day.
YEAR_END_DATES = ((12, 25), (1, 1))
YEAR_AND_A_HALF = timedelta(days=548)


@dataclass(frozen=True)
class Closure:
    """The coming days to ask about, both ends included, and the closure that they repeat."""

    first_day: date
    last_day: date
    earlier_first_day: date
    earlier_last_day: date

    @property
    def question(self) -> str:
        """What to ask a user, such as "Closed 5–16 Aug last year. Again?"."""
        first, last = self.earlier_first_day, self.earlier_last_day
        opening = f"{first.day}" if first.month == last.month else f"{first.day} {first:%b}"
        when = "last year" if self.first_day - first < YEAR_AND_A_HALF else "two years ago"
        return f"Closed {opening}–{last.day} {last:%b} {when}. Again?"


def suggest_closures(
    inputs: Inputs, today: date, notice: timedelta = CLOSURE_NOTICE
) -> list[Closure]:
    """The closures of the last two years that come round again and that the calendar lacks.

    They begin within `notice` of `today`, or are under way, and come in order of date. An earlier
    closure may be one that the calendar has, or one that the readings show.
    """
    calendar = inputs.site.calendar
    past_closures = list(_past_closures(inputs, today))
    suggestions: list[Closure] = []
    for years in range(1, MAX_YEARS_BACK + 1):
        for days in past_closures:
            closure = _repeat(calendar, days, years)
            # If there are readings of the same days a year later, they have the last word.
            is_superseded = years > 1 and _has_readings(inputs, _repeat(calendar, days, years - 1))
            if (
                closure.first_day <= today + notice
                and _calendar_lacks(calendar, closure, today)
                and not is_superseded
                and not any(_overlap(closure, other) for other in suggestions)
            ):
                suggestions.append(closure)
    return sorted(suggestions, key=lambda closure: closure.first_day)


def _past_closures(inputs: Inputs, today: date) -> Iterator[list[date]]:
    """Runs of days that were closed or looked it, without the weekends at their ends."""
    calendar = inputs.site.calendar
    days = days_between(today - CLOSURE_HISTORY, today)
    apparent = {item.day: item.category for item in relabel_suggestions(inputs, since=days[0])}
    is_closed = [apparent.get(day, calendar.category(day)) == DayCategory.CLOSED for day in days]
    for first, end in arrays.runs(np.array(is_closed)):
        workdays = [
            day for day in days[first:end] if calendar.weekly[day.weekday()] != DayCategory.CLOSED
        ]
        if sum(calendar.describe(day).source != "holiday" for day in workdays) >= MIN_CLOSURE_DAYS:
            yield days_between(workdays[0], workdays[-1] + DAY)


def _repeat(calendar: WorkingCalendar, days: list[date], years: int) -> Closure:
    shift = _shift(calendar, days, years)
    return Closure(days[0] + shift, days[-1] + shift, days[0], days[-1])


def _shift(calendar: WorkingCalendar, days: list[date], years: int) -> timedelta:
    """A closure moves with its holiday, such as Easter. Without one it keeps its weekdays."""
    for day in days:
        holiday = calendar.holiday(day)
        later = public_holidays(calendar.country, calendar.subdivision, day.year + years)
        if shifts := [later_day - day for later_day, name in later.items() if name == holiday]:
            return min(shifts, key=lambda shift: abs(shift.days - 365 * years))
    # The turn of the year goes by date, also where no holidays are known.
    if any((day.month, day.day) in YEAR_END_DATES for day in days):
        # The first of a month exists in every year.
        month_start = days[len(days) // 2].replace(day=1)
        return month_start.replace(year=month_start.year + years) - month_start
    return timedelta(weeks=round(years * 365.25 / 7))


def _calendar_lacks(calendar: WorkingCalendar, closure: Closure, today: date) -> bool:
    """Whether one of its coming days is open, and not because a user's date range says so."""
    coming = days_between(max(closure.first_day, today), closure.last_day + DAY)
    return any(
        day.category != DayCategory.CLOSED and day.source != "range"
        for day in map(calendar.describe, coming)
    )


def _overlap(one: Closure, other: Closure) -> bool:
    return other.first_day <= one.last_day and one.first_day <= other.last_day


def _has_readings(inputs: Inputs, closure: Closure) -> bool:
    zone = inputs.site.timezone
    bounds = [day_start(closure.first_day, zone), day_start(closure.last_day + DAY, zone)]
    start, end = finite_readings(inputs).index.searchsorted(bounds)
    return bool(end > start)
