"""Reads the whole-day events of an iCalendar file as date ranges."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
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
    recurring: defaultdict[str, icalendar.Calendar] = defaultdict(icalendar.Calendar)
    for event in events:
        days = _whole_days(event, zone)
        yearly = _is_plainly_yearly(event) and event.get("UID") not in moved
        if days is None or _recurs_within_a_day(event):
            skipped.append(f"“{_name(event)}” is not an all-day event in the years that are kept.")
        elif not yearly and ({"RRULE", "RDATE"} & set(event) or event.get("UID") in moved):
            recurring[str(event.get("UID", id(event)))].add_component(event)
        elif not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event), yearly))
    for count, event in enumerate(_occurrences(recurring.values(), today)):
        days = _whole_days(event, zone)
        if count == MOST_OCCURRENCES:
            raise TooLargeError(
                f"The events recur more than {MOST_OCCURRENCES:,} times. "
                "Use the weekly pattern for days that recur each week."
            )
        if days and not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event)))
    return IcsRanges(tuple(ranges), tuple(skipped))


def _occurrences(series: Iterable[icalendar.Calendar], today: date) -> Iterator[Any]:
    """A series at a time, so that a limit is met early. The library's `after` is quadratic."""
    for each in series:
        found = recurring_ical_events.of(each).between(today - EXPANSION, today + EXPANSION)
        yield from sorted(found, key=lambda event: event.start.isoformat())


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
