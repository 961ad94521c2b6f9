"""Expand a calendar's recurring events, and refuse the rules that would take hours."""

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

MAX_OCCURRENCES = 3000
# Events are expanded this far before and after today.
EXPANSION_WINDOW = timedelta(days=3 * 366)
# The library walks through every day, week, month or year from a rule's start.
MAX_STEPS = 200_000
# A month or a year costs less than its days one by one, but more than one step.
_DAYS_PER_STEP = {"DAILY": 1, "WEEKLY": 7, "MONTHLY": 15, "YEARLY": 30}
# Dates and weekdays come round together after this many years.
_CYCLE_YEARS = 28
# Each occurrence is a copy of its event, so the event keeps only these.
_KEPT_KEYS = "UID SUMMARY STATUS SEQUENCE DTSTART DTEND DURATION RRULE RDATE EXDATE RECURRENCE-ID"
_WEEKLY_PATTERN_HINT = "Use the weekly pattern for days that recur each week."


def expand_recurrences(series: Collection[list[Any]], today: date) -> Iterator[Any]:
    """The occurrences of each series, which is an event with its overrides."""
    with_rule = [event for events in series for event in events if "RRULE" in event]
    if sum(_expansion_cost(event, today + EXPANSION_WINDOW) for event in with_rule) > MAX_STEPS:
        raise TooLargeError(
            "The calendar has too many recurring events, or they began too long ago. "
            f"Export only the closures of recent years. {_WEEKLY_PATTERN_HINT}"
        )
    for event in with_rule:
        _check_rule_matches_a_day(event)
    # One series at a time, so that the limit is met early.
    n_occurrences = 0
    for events in series:
        calendar = icalendar.Calendar()
        for event in events:
            kept = {key: event[key] for key in _KEPT_KEYS.split() if key in event}
            calendar.add_component(icalendar.Event(kept))
        # The library's `after` is quadratic.
        found = recurring_ical_events.of(calendar).between(
            today - EXPANSION_WINDOW, today + EXPANSION_WINDOW
        )
        n_occurrences += len(found)
        if n_occurrences > MAX_OCCURRENCES:
            raise TooLargeError(
                f"The events recur more than {MAX_OCCURRENCES:,} times. {_WEEKLY_PATTERN_HINT}"
            )
        yield from sorted(found, key=lambda event: event.start.isoformat())


def _expansion_cost(event: Any, end: date) -> float:
    """About how much work the rule is, in days of a daily one."""
    rule = event["RRULE"]
    days_per_step = _DAYS_PER_STEP[rule["FREQ"][0]]
    end = min([end, *map(_as_date, rule.get("UNTIL", []))])
    n_steps = max((end - _as_date(event.start)).days, 0) / days_per_step
    filters = {key for key in rule if key.startswith("BY")}
    if not filters:
        return float(min([n_steps, *(times for times in rule.get("COUNT", []) if times > 0)]))
    # The next day that fits may be a whole cycle away, unless any such weekday does.
    fits_every_week = rule["FREQ"] == ["WEEKLY"] and filters == {"BYDAY"}
    n_search_steps = 0 if fits_every_week else 365 * _CYCLE_YEARS / days_per_step
    return (n_steps + n_search_steps) * len(rule.get("BYSETPOS", [1]))


def _check_rule_matches_a_day(event: Any) -> None:
    """The library looks for a next day until the year 9999, so try the rule just before that."""
    rule, start = event["RRULE"], _as_date(event.start)
    endless: Any = icalendar.vRecur({k: v for k, v in rule.items() if k not in ("COUNT", "UNTIL")})
    # A late year with the same calendar as the first.
    february = monthrange(start.year, 2)
    year = next(y for y in count(MAXYEAR - _CYCLE_YEARS, -1) if monthrange(y, 2) == february)
    late_start = datetime.combine(start.replace(year=year), time())
    has_next_day = rule.get("INTERVAL", [1])[0] >= 1 and rrulestr(
        endless.to_ical().decode(), dtstart=late_start
    ).after(late_start + timedelta(hours=23))
    if not has_next_day:
        raise UnreadableFileError(
            f"The event {quoted(str(event.get('SUMMARY', '')))} is set to repeat, but no day fits "
            "its rule. Correct or delete it, and export the calendar again."
        )


def _as_date(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment
