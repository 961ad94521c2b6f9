"""Time zones as files name them, and their daylight saving transitions.

A moment is in epoch seconds, and an offset in seconds ahead of UTC.
"""

import re
from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from metercast.domain.site import timezones
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.results import SiteClock
from metercast.parsing.text import vocabulary as words

_UTC_OFFSET_HOURS = {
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
    name: int(hours * HOUR) for names, hours in _UTC_OFFSET_HOURS.items() for name in names.split()
}
# Abbreviations that are also ordinary words in some language.
_ALSO_WORDS = {"Z", "UT", "WET", "WEST", "MET", "IST", "EST", "AST"}
_OFFSET = re.compile(
    r"(?:(?:UTC|GMT) ?|^)(?P<sign>[-+−]) ?(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?(?!\d)"
    r"(?P<place_follows>\) *\w)?",
    re.IGNORECASE,
)
MAX_UTC_OFFSET_HOURS = 14
# A zone's abbreviations are looked up by its rules in 2025.
_REFERENCE_YEAR = 2025
_REFERENCE_MOMENT = 1_750_000_000
# Of a moment and those this far to either side, at least one falls outside daylight saving time.
_SEASON = 120 * DAY


@dataclass(frozen=True)
class Clock:
    """How a file's times relate to UTC: by a zone's rules or, without `zone`, a fixed offset."""

    description: str
    zone: str | None = None
    offset: int = 0
    # Set where the clock is the building's own, and so would change with its time zone.
    site_clock: SiteClock | None = None


# Australia's eastern electricity market keeps to this in every state, all year.
MARKET_CLOCK = Clock("Australian market time, UTC+10", offset=10 * HOUR)


@dataclass(frozen=True)
class DstTransition:
    """A daylight saving transition: at `moment`, the offset goes from `before` to `after`."""

    moment: int
    before: int
    after: int

    @property
    def window(self) -> tuple[int, int]:
        """The wall times that are skipped or repeated."""
        low, high = sorted((self.before, self.after))
        return self.moment + low, self.moment + high

    @property
    def is_fall_back(self) -> bool:
        """Whether the clocks go back, so that the window's wall times occur twice."""
        return self.after < self.before


def offset_at(zone: str, moment: int) -> int:
    offset = datetime.fromtimestamp(moment, ZoneInfo(zone)).utcoffset()
    return int(offset.total_seconds()) if offset else 0


def standard_offset(zone: str, moment: int) -> int:
    """The winter's offset. The zone's own flag will not do: Ireland calls summer its standard."""
    return min(offset_at(zone, moment + shift) for shift in (-_SEASON, 0, _SEASON))


def dst_transitions_between(zone: str, first: int, last: int) -> list[DstTransition]:
    first_year, last_year = (datetime.fromtimestamp(moment, UTC).year for moment in (first, last))
    return [
        transition
        for year in range(first_year, last_year + 1)
        for transition in _transitions_in(zone, year)
        if first <= transition.moment <= last
    ]


@lru_cache(maxsize=1024)
def _transitions_in(zone: str, year: int) -> list[DstTransition]:
    """`ZoneInfo` does not list its transitions, so they are found by bisection within each day."""
    start, end = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    transitions = []
    for day in range(start, end, DAY):
        before, after = offset_at(zone, day), offset_at(zone, day + DAY)
        if before != after:
            seconds = range(day, day + DAY + 1)
            moment = day + bisect_left(seconds, True, key=lambda s: offset_at(zone, s) == after)
            transitions.append(DstTransition(moment, before, after))
    return transitions


def abbreviation_offset(name: str, zone: str) -> int:
    """IST and CST each name several zones, so the building's own comes first."""
    for month in (1, 7):
        local = datetime(_REFERENCE_YEAR, month, 1, tzinfo=ZoneInfo(zone))
        if local.tzname() == name.upper():
            return offset_at(zone, int(local.timestamp()))
    return ABBREVIATIONS[name.upper()]


def clock_for_choice(choice: str, zone: str, moment: int) -> Clock:
    """The clock for one of the choices of the `clock` answer."""
    if choice == "utc":
        return Clock("UTC")
    if choice == "market":
        return MARKET_CLOCK
    if choice == "standard":
        offset = standard_offset(zone, moment)
        return Clock(f"standard time in {zone} all year", offset=offset, site_clock="standard")
    return Clock(f"local time in {zone}", zone, site_clock="local")


def parse_clock(text: str, zone: str, moment: int) -> Clock | None:
    """The clock that a header or a note names, for a building in `zone`.

    A zone's full name counts first, then a numeric offset, then abbreviations, and then words.
    """
    local = clock_for_choice("local", zone, moment)
    says_standard_time = words.STANDARD_TIME(text)
    if named_zone := _find_zone_name(text):
        named = clock_for_choice("standard" if says_standard_time else "local", named_zone, moment)
        return replace(named, site_clock=None)

    if match := _OFFSET.search(text):
        sign, hours, minutes = match["sign"], match["hours"], match["minutes"] or "00"
        offset = (int(hours) * HOUR + int(minutes) * MINUTE) * (1 if sign == "+" else -1)
        # Windows writes "(UTC+01:00) Amsterdam" for a zone that does observe daylight saving.
        is_windows_name = match["place_follows"] and not says_standard_time
        if is_windows_name and offset == standard_offset(zone, moment):
            return local
        if abs(offset) <= MAX_UTC_OFFSET_HOURS * HOUR:
            return Clock(f"UTC{sign}{hours}:{minutes}", offset=offset)

    names = _find_abbreviations(text, zone)
    offsets = {abbreviation_offset(name, zone) for name in names}
    if len(offsets) == 1:
        return Clock(names[0], offset=offsets.pop())
    names_cet_and_cest = offsets == {HOUR, 2 * HOUR}
    if names_cet_and_cest and standard_offset(zone, moment) != HOUR:
        return Clock("Central European time", "Europe/Brussels")
    if says_standard_time:
        return clock_for_choice("standard", zone, moment)
    return local if offsets or words.LOCAL_TIME(text) else None


def _find_zone_name(text: str) -> str | None:
    """The first IANA name in a text, such as Europe/Berlin."""
    for name in re.findall(r"[A-Za-z]+(?:/[A-Za-z_-]+)+", text):
        if name.lower() in timezones():
            return timezones()[name.lower()]
    return None


def _find_abbreviations(text: str, zone: str) -> list[str]:
    names = []
    for word in re.findall(r"[^\W\d_]+", text):
        name = "UTC" if word.upper().endswith("UTC") or word.startswith("UTC") else word.upper()
        if name in ABBREVIATIONS and not _is_ordinary_word(word, text, zone):
            names.append(name)
    return names


def _is_ordinary_word(word: str, text: str, zone: str) -> bool:
    """Whether "West" or "ist" is just a word here, and no zone's abbreviation."""
    name = word.upper()
    if name not in _ALSO_WORDS:
        return False
    stands_alone = f"({word})" in text or name == text
    is_own_zone = abbreviation_offset(name, zone) == standard_offset(zone, _REFERENCE_MOMENT)
    is_likely_zone = word.isupper() and (is_own_zone or name == "EST")
    return not (stands_alone or is_likely_zone)
