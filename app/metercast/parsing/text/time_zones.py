"""Time zones as files name them, and the moments at which a zone changes its clocks."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from metercast.domain.site import timezones
from metercast.parsing.arrays import DAY, HOUR
from metercast.parsing.text import vocabulary as words

_HOURS_AHEAD = {
    "Z UTC GMT UT WET WEZ ZULU": 0,
    "BST WEST CET MEZ MET": 1,
    "CEST MESZ MEST EET OEZ SAST": 2,
    "EEST OESZ MSK": 3,
    "IST": 5.5,
    "AWST SGT HKT": 8,
    "JST KST": 9,
    "ACST": 9.5,
    "AEST": 10,
    "ACDT": 10.5,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
    "NDT": -2.5,
    "ADT": -3,
    "NST": -3.5,
    "AST EDT": -4,
    "EST CDT": -5,
    "CST MDT": -6,
    "MST PDT": -7,
    "PST AKDT": -8,
    "AKST": -9,
    "HST": -10,
}
ABBREVIATIONS = {
    name: int(hours * HOUR) for names, hours in _HOURS_AHEAD.items() for name in names.split()
}
_ALSO_WORDS = {"Z", "UT", "WET", "WEST", "MET", "IST", "EST", "AST"}
_OFFSET = re.compile(r"(?:(?:UTC|GMT) ?|^)([-+−]) ?(\d\d?)(?::?(\d\d))?(?!\d)(\) *\w)?", re.I)


@dataclass(frozen=True)
class Clock:
    """A zone with its clock changes or, without `zone`, a fixed offset from UTC."""

    description: str
    zone: str | None = None
    offset: int = 0


@dataclass(frozen=True)
class Change:
    """At `moment`, the zone's offset from UTC goes from `before` to `after`."""

    moment: int
    before: int
    after: int

    @property
    def window(self) -> tuple[int, int]:
        """The wall times that are skipped or repeated."""
        return self.moment + min(self.before, self.after), self.moment + max(
            self.before, self.after
        )

    @property
    def repeats(self) -> bool:
        return self.after < self.before


def offset_at(zone: str, moment: int) -> int:
    offset = datetime.fromtimestamp(moment, ZoneInfo(zone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def standard_offset(zone: str, moment: int) -> int:
    """The winter's offset. The zone's own flag will not do: Ireland calls summer its standard."""
    return min(offset_at(zone, moment + days * DAY) for days in (-120, 0, 120))


def changes_between(zone: str, first: int, last: int) -> list[Change]:
    years = [datetime.fromtimestamp(moment, UTC).year for moment in (first, last)]
    changes = (c for year in range(years[0], years[1] + 1) for c in _changes_in(zone, year))
    return [change for change in changes if first <= change.moment <= last]


@lru_cache(maxsize=1024)
def _changes_in(zone: str, year: int) -> list[Change]:
    start, end = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    changes = []
    for day in range(start, end, DAY):
        before, after = offset_at(zone, day), offset_at(zone, day + DAY)
        if before != after:
            seconds = range(day, day + DAY + 1)
            moment = day + bisect_left(seconds, True, key=lambda s: offset_at(zone, s) == after)
            changes.append(Change(moment, before, after))
    return changes


def abbreviation_offset(name: str, zone: str) -> int:
    """IST and CST each name several zones, so the building's own comes first."""
    for month in (1, 7):
        local = datetime(2025, month, 1, tzinfo=ZoneInfo(zone))
        if local.tzname() == name.upper():
            return offset_at(zone, int(local.timestamp()))
    return ABBREVIATIONS[name.upper()]


def named_clock(choice: str, zone: str, moment: int) -> Clock:
    """The clock for one of the choices of the `clock` answer."""
    if choice == "utc":
        return Clock("UTC")
    if choice == "standard":
        return Clock(f"standard time in {zone} all year", offset=standard_offset(zone, moment))
    return Clock(f"local time in {zone}", zone)


def stated_clock(text: str, zone: str, moment: int) -> Clock | None:
    """The clock that a header or a note names, for a building in `zone`."""
    local = named_clock("local", zone, moment)
    fixed = words.STANDARD_TIME(text)
    for name in re.findall(r"[A-Za-z]+(?:/[A-Za-z_-]+)+", text):
        if name.lower() in timezones():
            return named_clock("standard" if fixed else "local", timezones()[name.lower()], moment)
    if match := _OFFSET.search(text):
        offset = (int(match[2]) * HOUR + int(match[3] or 0) * 60) * (1 if match[1] == "+" else -1)
        # Windows writes "(UTC+01:00) Amsterdam" for a zone that does change its clocks.
        if match[4] and not fixed and offset == standard_offset(zone, moment):
            return local
        if abs(offset) <= 14 * HOUR:
            return Clock(f"UTC{match[1]}{match[2]}:{match[3] or '00'}", offset=offset)
    names = _abbreviations_in(text, zone)
    offsets = {abbreviation_offset(name, zone) for name in names}
    if len(offsets) == 1:
        return Clock(names[0], offset=offsets.pop())
    if offsets == {HOUR, 2 * HOUR} and standard_offset(zone, moment) != HOUR:
        return Clock("Central European time", "Europe/Brussels")
    if fixed:
        return named_clock("standard", zone, moment)
    return local if offsets or words.LOCAL_TIME(text) else None


def _abbreviations_in(text: str, zone: str) -> list[str]:
    names = []
    for word in re.findall(r"[^\W\d_]+", text):
        name = "UTC" if word.upper().endswith("UTC") or word.startswith("UTC") else word.upper()
        if name in _ALSO_WORDS:
            own = abbreviation_offset(name, zone) == standard_offset(zone, 1_750_000_000)
            set_apart = f"({word})" in text or word.upper() == text
            if not (set_apart or (word.isupper() and (own or name == "EST"))):
                continue
        if name in ABBREVIATIONS:
            names.append(name)
    return names
