"""Read the whole-day events of an iCalendar file as date ranges."""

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
from metercast.parsing.readers.ics_recurrences import expand_recurrences

MAX_ICS_BYTES = 2_000_000
MAX_EVENTS = 5000
_FINER_THAN_DAYS = {"HOURLY", "MINUTELY", "SECONDLY"}


@dataclass(frozen=True)
class IcsRanges:
    """`skipped` has a sentence for each event that was left out."""

    ranges: tuple[DateRange, ...]
    skipped: tuple[str, ...]


def read_ics(data: bytes, timezone: str, category: DayCategory, *, today: date) -> IcsRanges:
    """Each all-day event as a range of `category`. Recurrences are expanded around `today`."""
    if len(data) > MAX_ICS_BYTES:
        raise TooLargeError(
            f"A calendar file may have {MAX_ICS_BYTES // 10**6} MB. Export only the closures."
        )
    try:
        found = _read_events(_decode(data), ZoneInfo(timezone), category, today)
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


def _parse_events(text: str) -> list[Any]:
    if text.upper().count("BEGIN:VEVENT") > MAX_EVENTS:
        raise TooLargeError(
            f"A calendar file may have {MAX_EVENTS:,} events. Export only the closures."
        )
    # As bytes, since the library takes a line of text for the path of a file to open.
    calendar = icalendar.Calendar.from_ical(text.encode())
    zone_changes: list[Any] = [*calendar.walk("STANDARD"), *calendar.walk("DAYLIGHT")]
    if any(rule["FREQ"] != ["YEARLY"] for change in zone_changes for rule in change.rrules):
        raise ValueError("a time zone changes its clock more often than yearly")
    return calendar.walk("VEVENT")


def _read_events(text: str, zone: ZoneInfo, category: DayCategory, today: date) -> IcsRanges:
    events = _parse_events(text)
    # An event with a RECURRENCE-ID overrides one occurrence of the event with the same UID.
    overridden_uids = {event.get("UID") for event in events if "RECURRENCE-ID" in event}
    ranges: list[DateRange] = []
    skipped: list[str] = []
    recurring: defaultdict[str, list[Any]] = defaultdict(list)
    for event in events:
        days = _whole_days(event, zone)
        has_overrides = event.get("UID") in overridden_uids
        # A range can itself repeat yearly, so such an event is not expanded.
        is_yearly = _is_plainly_yearly(event) and not has_overrides
        recurs = "RRULE" in event or "RDATE" in event or has_overrides
        if days is None or _recurs_within_a_day(event):
            skipped.append(f"“{_name(event)}” is not an all-day event in the years that are kept.")
        elif recurs and not is_yearly:
            recurring[str(event.get("UID", id(event)))].append(event)
        elif not _is_cancelled(event):
            ranges.append(DateRange(*days, category, _name(event), is_yearly))
    for event in expand_recurrences(recurring.values(), today):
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
    """Whether it recurs on its own date every year, with no end and no exceptions."""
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
    is_in_range = first.year >= FIRST_YEAR and first <= last <= date(LAST_YEAR, 12, 31)
    return (first, last) if is_in_range else None
