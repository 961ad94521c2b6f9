"""Reads the whole-day events of an iCalendar file as date ranges."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

import icalendar
import recurring_ical_events
from charset_normalizer import from_bytes

from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.errors import TooLargeError, UnreadableFileError
from metercast.domain.hours import DAY, FIRST_YEAR, LAST_YEAR

MAX_ICS_BYTES = 2_000_000
MOST_OCCURRENCES = 3000
# Events that recur in any other way than on a date each year are written out this far both ways.
EXPANSION = timedelta(days=3 * 366)
_FINER_THAN_DAYS = {"HOURLY", "MINUTELY", "SECONDLY"}


@dataclass(frozen=True)
class IcsRanges:
    ranges: tuple[DateRange, ...]
    skipped: tuple[str, ...]


def read_ics(data: bytes, timezone: str, category: DayCategory, *, today: date) -> IcsRanges:
    if len(data) > MAX_ICS_BYTES:
        raise TooLargeError(
            f"A calendar file may have {MAX_ICS_BYTES // 10**6} MB. Export only the closures."
        )
    try:
        found = _read(_decode(data), ZoneInfo(timezone), category, today)
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        raise UnreadableFileError(
            f"This is not a calendar that can be read ({str(error)[:120]}). "
            "Export it again as an iCalendar (.ics) file."
        ) from error
    if not found.ranges:
        raise UnreadableFileError(
            "The calendar has no all-day events. Enter closures as such, and export it again."
        )
    return found


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return str(from_bytes(data).best() or "")


def _read(text: str, zone: ZoneInfo, category: DayCategory, today: date) -> IcsRanges:
    # As bytes, since the library takes a line of text for the path of a file to open.
    calendar = icalendar.Calendar.from_ical(text.encode())
    events = calendar.walk("VEVENT")
    moved = {event.get("UID") for event in events if "RECURRENCE-ID" in event}
    ranges: list[DateRange] = []
    skipped: list[str] = []
    recurring = icalendar.Calendar()
    for event in events:
        days = _whole_days(event, zone)
        yearly = _is_plainly_yearly(event) and event.get("UID") not in moved
        if days is None or _FINER_THAN_DAYS & set(event.get("RRULE", {}).get("FREQ", [])):
            skipped.append(f"“{_name(event)}” is not an all-day event in the years that are kept.")
        elif not yearly and ({"RRULE", "RDATE"} & set(event) or event.get("UID") in moved):
            recurring.add_component(event)
        elif not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event), yearly))
    occurrences = recurring_ical_events.of(recurring).after(today - EXPANSION)
    for count, event in enumerate(islice(occurrences, MOST_OCCURRENCES + 1)):
        days = _whole_days(event, zone)
        if days and days[0] > today + EXPANSION:
            break
        if count == MOST_OCCURRENCES:
            raise TooLargeError(
                f"The events recur more than {MOST_OCCURRENCES:,} times. "
                "Use the weekly pattern for days that recur each week."
            )
        if days and not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event)))
    return IcsRanges(tuple(ranges), tuple(skipped))


def _name(event: Any) -> str:
    return str(event.get("SUMMARY", ""))


def _is_cancelled(event: Any) -> bool:
    return str(event.get("STATUS", "")).upper() == "CANCELLED"


def _is_plainly_yearly(event: Any) -> bool:
    rule = dict(event.get("RRULE", {}))
    implied = {"INTERVAL": [1], "BYMONTH": [event.start.month], "BYMONTHDAY": [event.start.day]}
    extra = {key for key, value in rule.items() if implied.get(key) != value} - {"FREQ", "WKST"}
    return rule.get("FREQ") == ["YEARLY"] and not extra and not {"EXDATE", "RDATE"} & set(event)


def _whole_days(event: Any, zone: ZoneInfo) -> tuple[date, date] | None:
    """The first and last day that the event covers from midnight to midnight."""
    start, end = event.start, event.end
    if isinstance(start, datetime):
        start, end = (t.astimezone(zone) if t.tzinfo else t for t in (start, end))
        first = start.date() if start.time() == time() else start.date() + DAY
        # Some programs end a whole day at 23:59.
        last = (end + timedelta(minutes=1)).date() - DAY
    else:
        first, last = start, max(start, end - DAY)
    return (
        (first, last)
        if first.year >= FIRST_YEAR and first <= last <= date(LAST_YEAR, 12, 31)
        else None
    )
