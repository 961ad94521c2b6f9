"""The times of an MSCONS message's values, from its DTM segments."""

import re
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, ReadContext, ask
from metercast.parsing.results import SiteClock
from metercast.parsing.standards.edifact import Segment
from metercast.parsing.text.time_zones import ABBREVIATIONS, Clock, clock_for_choice, offset_at
from metercast.parsing.text.timestamps import is_in_range

# The qualifiers of DTM.
ISSUED, START, END, STEP = "137", "163", "164", "672"
READ_AT = ("7", "9")
_PERIOD = "324"
_OFFSETS = ("735", "ZZZ")
_SECONDS_BY_FORMAT = {"804": DAY, "805": HOUR, "806": MINUTE, "807": 1}

_OFFSET = r"[-+]\d\d?(?::?\d\d)?"
_STAMP = re.compile(rf"(\d{{8}})(?:(\d\d)(\d\d)(\d\d)?)?({_OFFSET}|[A-Z]+)?")


class Stamp(NamedTuple):
    """A wall time in seconds, and its offset from UTC if that is written."""

    wall: int
    offset: int | None


class StatedTimes:
    """What the DTM segments of one group say. Raises ValueError for one that is malformed."""

    __slots__ = ("offset", "stamps", "step")

    def __init__(self) -> None:
        self.stamps: dict[str, Stamp] = {}
        self.step = 0
        # For the times that have none of their own.
        self.offset: int | None = None

    def add(self, segment: Segment) -> None:
        qualifier, text = segment.text(0), segment.text(0, 1)
        if segment.text(1):
            # Some senders do not release the plus sign of the offset.
            text += f"+{segment.text(1)}"
        if qualifier in (START, END, ISSUED, *READ_AT):
            self.stamps[qualifier] = _parse_stamp(text)
        elif qualifier == _PERIOD:
            half = len(text) // 2
            self.stamps[START] = _parse_stamp(text[:half])
            self.stamps[END] = _parse_stamp(text[half:].lstrip("-"))
        elif qualifier == STEP:
            self.step = int(text) * _SECONDS_BY_FORMAT.get(segment.text(0, 2) or "806", 0)
        elif qualifier in _OFFSETS:
            self.offset = _parse_offset(text)


def _parse_stamp(text: str) -> Stamp:
    match = _STAMP.fullmatch(text)
    if not match:
        raise ValueError(text)
    date, hour, minute, second, zone = match.groups()
    seconds = int(hour or 0) * HOUR + int(minute or 0) * MINUTE + int(second or 0)
    wall = _midnight(date) + seconds
    if seconds > DAY or not is_in_range(wall):
        raise ValueError(text)
    return Stamp(wall, _parse_offset(zone) if zone else None)


@lru_cache(maxsize=1024)
def _midnight(date: str) -> int:
    return int(datetime.strptime(date, "%Y%m%d").replace(tzinfo=UTC).timestamp())


@lru_cache(maxsize=64)
def _parse_offset(text: str) -> int:
    if text in ABBREVIATIONS:
        return ABBREVIATIONS[text]
    digits = text.lstrip("+-").replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return (int(hours) * HOUR + int(minutes) * MINUTE) * (-1 if text[0] == "-" else 1)


class Timeline:
    """Places one channel's intervals in UTC, in the order in which the message has them."""

    def __init__(self, offset: int | None, context: ReadContext) -> None:
        self._offset = offset
        self._context = context
        self._clock: Clock | None = None
        self._last_start = 0
        self._last_end = 0
        self._last_wall_end = 0

    @property
    def site_clock(self) -> SiteClock | None:
        return self._clock.site_clock if self._clock else None

    def moment(self, stamp: Stamp) -> int:
        """Of a time that came twice as the clocks went back, the first that is still to come."""
        moments = self._moments(stamp)
        self._last_start = next((m for m in moments if m > self._last_start), moments[0])
        return self._last_start

    def interval(self, start: Stamp, end: Stamp | None, step: int) -> tuple[int, int]:
        """The start and the length, which is 0 if it is unknown."""
        moment = self.moment(start)
        lengths = [each - moment for each in self._moments(end)] if end else [step]
        if end and start.offset is None and self._clock and self._clock.zone:
            lengths.append(end.wall - start.wall)
        length = min((each for each in lengths if each > 0), default=0)
        if start.offset is None and self._clock and self._clock.zone:
            self._check_daylight_saving(start, moment, self._clock.zone)
        self._last_end, self._last_wall_end = moment + length, end.wall if end else 0
        return moment, length

    def _moments(self, stamp: Stamp) -> list[int]:
        offset = self._offset if stamp.offset is None else stamp.offset
        if offset is not None:
            return [stamp.wall - offset]
        self._clock = self._clock or self._choose_clock(stamp.wall)
        if not self._clock.zone:
            return [stamp.wall - self._clock.offset]
        local = datetime.fromtimestamp(stamp.wall, UTC).replace(tzinfo=ZoneInfo(self._clock.zone))
        return [int(local.replace(fold=fold).timestamp()) for fold in (0, 1)]

    def _choose_clock(self, wall: int) -> Clock:
        answer, remembered = self._context.answers.clock, self._context.remembered.clock
        clock = clock_for_choice(answer or remembered or "local", self._context.site.timezone, wall)
        why = AS_ANSWERED if answer else AS_REMEMBERED if remembered else "which is assumed"
        self._context.add_finding("Clock", f"Times are in {clock.description}, {why}.", "clock")
        return clock

    def _check_daylight_saving(self, start: Stamp, moment: int, zone: str) -> None:
        is_skipped_time = moment + offset_at(zone, moment) != start.wall
        lacks_repeated_hour = start.wall == self._last_wall_end and moment != self._last_end
        if (is_skipped_time or lacks_repeated_hour) and not self._context.answers.clock:
            day = datetime.fromtimestamp(start.wall, UTC).date()
            raise ask(
                "clock",
                f"The clocks in {zone} changed on {day}, but the file's times run on as on any "
                "day, and state no offset from UTC. Which clock is theirs?",
            )
