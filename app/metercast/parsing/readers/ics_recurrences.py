"""Write out a calendar's recurring events, and refuse the rules that would take hours."""

from calendar import monthrange
from collections.abc import Collection, Iterator
from datetime import MAXYEAR, date, datetime, time, timedelta
from itertools import count
from typing import Any

import icalendar
import recurring_ical_events
from dateutil.rrule import rrulestr  # type: ignore[import-untyped]

from metercast.domain.errors import TooLargeError, UnreadableFileError
from metercast.parsing.context import quoted

MOST_OCCURRENCES = 3000
# Events are written out this far both ways.
EXPANSION = timedelta(days=3 * 366)
# The library walks through every day, week, month or year from a rule's start.
MOST_STEPS = 200_000
# A month or a year costs less than its days one by one, but more than one step.
_STEP_DAYS = {"DAILY": 1, "WEEKLY": 7, "MONTHLY": 15, "YEARLY": 30}
# Dates and weekdays come round together after this many years.
_CYCLE_YEARS = 28
# Each occurrence is a copy of its event, so the event keeps only these.
_NEEDED = "UID SUMMARY STATUS SEQUENCE DTSTART DTEND DURATION RRULE RDATE EXDATE RECURRENCE-ID"
_WEEKLY_PATTERN = "Use the weekly pattern for days that recur each week."


def occurrences(series: Collection[list[Any]], today: date) -> Iterator[Any]:
    """A series is an event with its exceptions. One at a time, so that a limit is met early."""
    ruled = [event for events in series for event in events if "RRULE" in event]
    if sum(_steps(event, today + EXPANSION) for event in ruled) > MOST_STEPS:
        raise TooLargeError(
            "The calendar has too many recurring events, or they began too long ago. "
            f"Export only the closures of recent years. {_WEEKLY_PATTERN}"
        )
    for event in ruled:
        _check_recurs(event)
    total = 0
    for events in series:
        calendar = icalendar.Calendar()
        for event in events:
            calendar.add_component(
                icalendar.Event({k: event[k] for k in _NEEDED.split() if k in event})
            )
        # The library's `after` is quadratic.
        found = recurring_ical_events.of(calendar).between(today - EXPANSION, today + EXPANSION)
        if (total := total + len(found)) > MOST_OCCURRENCES:
            raise TooLargeError(
                f"The events recur more than {MOST_OCCURRENCES:,} times. {_WEEKLY_PATTERN}"
            )
        yield from sorted(found, key=lambda event: event.start.isoformat())


def _steps(event: Any, end: date) -> float:
    """About how much work the rule is, in days of a daily one."""
    rule = event["RRULE"]
    step = _STEP_DAYS[rule["FREQ"][0]]
    end = min([end, *map(_as_date, rule.get("UNTIL", []))])
    steps = max((end - _as_date(event.start)).days, 0) / step
    if not _picks_days(rule):
        return float(min([steps, *(times for times in rule.get("COUNT", []) if times > 0)]))
    # The next day that fits may be a whole cycle away, unless any such weekday does.
    is_sure = rule["FREQ"] == ["WEEKLY"] and _picks_days(rule) == {"BYDAY"}
    return (steps + (0 if is_sure else 365 * _CYCLE_YEARS / step)) * len(rule.get("BYSETPOS", [1]))


def _picks_days(rule: Any) -> set[str]:
    return {key for key in rule if key.startswith("BY")}


def _check_recurs(event: Any) -> None:
    """The library looks for a next day until the year 9999, so try the rule just before that."""
    rule, start = event["RRULE"], _as_date(event.start)
    endless: Any = icalendar.vRecur({k: v for k, v in rule.items() if k not in ("COUNT", "UNTIL")})
    february = monthrange(start.year, 2)
    year = next(y for y in count(MAXYEAR - _CYCLE_YEARS, -1) if monthrange(y, 2) == february)
    late = datetime.combine(start.replace(year=year), time())
    if rule.get("INTERVAL", [1])[0] < 1 or not (
        rrulestr(endless.to_ical().decode(), dtstart=late).after(late + timedelta(hours=23))
    ):
        raise UnreadableFileError(
            f"The event {quoted(str(event.get('SUMMARY', '')))} is set to repeat, but no day fits "
            "its rule. Correct or delete it, and export the calendar again."
        )


def _as_date(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment
