"""Reads the whole-day events of an iCalendar file as date ranges."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import icalendar
from charset_normalizer import from_bytes

from metercast.domain.calendar import DateRange, DayCategory
from metercast.domain.errors import TooLargeError, UnreadableFileError
from metercast.domain.hours import DAY, FIRST_YEAR, LAST_YEAR
from metercast.parsing.readers.ics_recurrences import occurrences

MAX_ICS_BYTES = 2_000_000
MOST_EVENTS = 5000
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
    if text.upper().count("BEGIN:VEVENT") > MOST_EVENTS:
        raise TooLargeError(
            f"A calendar file may have {MOST_EVENTS:,} events. Export only the closures."
        )
    # As bytes, since the library takes a line of text for the path of a file to open.
    calendar = icalendar.Calendar.from_ical(text.encode())
    changes: list[Any] = [*calendar.walk("STANDARD"), *calendar.walk("DAYLIGHT")]
    if any(rule["FREQ"] != ["YEARLY"] for change in changes for rule in change.rrules):
        raise ValueError("a time zone changes its clock more often than yearly")
    events = calendar.walk("VEVENT")
    moved = {event.get("UID") for event in events if "RECURRENCE-ID" in event}
    ranges: list[DateRange] = []
    skipped: list[str] = []
    recurring: defaultdict[str, list[Any]] = defaultdict(list)
    for event in events:
        days = _whole_days(event, zone)
        yearly = _is_plainly_yearly(event) and event.get("UID") not in moved
        if days is None or _recurs_within_a_day(event):
            skipped.append(f"“{_name(event)}” is not an all-day event in the years that are kept.")
        elif not yearly and ({"RRULE", "RDATE"} & set(event) or event.get("UID") in moved):
            recurring[str(event.get("UID", id(event)))].append(event)
        elif not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event), yearly))
    for event in occurrences(recurring.values(), today):
        days = _whole_days(event, zone)
        if days and not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event)))
    return IcsRanges(tuple(ranges), tuple(skipped))


def _recurs_within_a_day(event: Any) -> bool:
    rule = event.get("RRULE", {})
    several_times = any(len(rule.get(key, [])) > 1 for key in ("BYHOUR", "BYMINUTE", "BYSECOND"))
    return several_times or bool(_FINER_THAN_DAYS & set(rule.get("FREQ", [])))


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
