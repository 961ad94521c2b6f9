"""Which days a building works: a weekly pattern, public holidays and its own date ranges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import lru_cache
from typing import Literal

import holidays


class DayCategory(StrEnum):
    """How much a building works on a day."""

    WORKING = "working"
    REDUCED = "reduced"
    CLOSED = "closed"


@dataclass(frozen=True)
class DateRange:
    """The days from `first_day` to `last_day`, both included."""

    first_day: date
    last_day: date
    category: DayCategory
    name: str = ""
    yearly: bool = False

    def covers(self, day: date) -> bool:
        """Whether the day lies in the range.

        A yearly range covers earlier years too, so that the history is labelled alike.
        """
        if not self.yearly:
            return self.first_day <= day <= self.last_day
        first, last, asked = ((d.month, d.day) for d in (self.first_day, self.last_day, day))
        if self.first_day.year == self.last_day.year:
            return first <= asked <= last
        return asked >= first or asked <= last


@dataclass(frozen=True)
class CalendarDay:
    """A day's category, the rule that gave it, and the name of its holiday or range."""

    day: date
    category: DayCategory
    source: Literal["weekly", "holiday", "range"]
    name: str = ""


def usual_week(country: str | None = None) -> tuple[DayCategory, ...]:
    """Monday to Sunday, closed on the country's weekend."""
    weekend = holidays.country_holidays(country).weekend if country else {5, 6}
    return tuple(DayCategory.CLOSED if day in weekend else DayCategory.WORKING for day in range(7))


@lru_cache(maxsize=4096)
def public_holidays(country: str | None, subdivision: str | None, year: int) -> Mapping[date, str]:
    """The names of a year's public holidays, by date. Without a country there are none."""
    if not country:
        return {}
    english = "en_US" if "en_US" in holidays.country_holidays(country).supported_languages else None
    return dict(
        holidays.country_holidays(country, subdiv=subdivision, years=year, language=english)
    )


@dataclass(frozen=True)
class WorkingCalendar:
    """A range beats a public holiday, which beats the weekly pattern.

    Among ranges, a one-off beats a yearly one, and then the later in `ranges` wins.
    """

    weekly: tuple[DayCategory, ...] = usual_week()
    country: str | None = None
    subdivision: str | None = None
    ranges: tuple[DateRange, ...] = ()
    closed_on_holidays: bool = True

    def holiday(self, day: date) -> str | None:
        """The public holiday's name, whether or not the building closes for it."""
        return public_holidays(self.country, self.subdivision, day.year).get(day)

    def describe(self, day: date) -> CalendarDay:
        """The day's category, with the reason for it."""
        covering = [span for span in reversed(self.ranges) if span.covers(day)]
        if covering:
            span = min(covering, key=lambda candidate: candidate.yearly)
            return CalendarDay(day, span.category, "range", span.name)
        holiday = self.holiday(day)
        if holiday and self.closed_on_holidays:
            return CalendarDay(day, DayCategory.CLOSED, "holiday", holiday)
        return CalendarDay(day, self.weekly[day.weekday()], "weekly")

    def special_days(self, first: date, last: date) -> set[date]:
        """All from `first` to `last` that a public holiday or a range may set apart."""
        days: set[date] = set()
        for year in range(first.year, last.year + 1):
            days.update(public_holidays(self.country, self.subdivision, year))
        for span in self.ranges:
            begin, end = (first, last) if span.yearly else (span.first_day, span.last_day)
            begin, end = max(begin, first), min(end, last)
            within = (begin + timedelta(later) for later in range((end - begin).days + 1))
            days.update(filter(span.covers, within))
        return {day for day in days if first <= day <= last}

    def category(self, day: date) -> DayCategory:
        """The day's category alone."""
        return self.describe(day).category

    def categories(self, days: Iterable[date]) -> list[DayCategory]:
        """The category of each day, in the order given."""
        return [self.category(day) for day in days]
