"""What the rows above a table say about it: its unit, meter, date and clock."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.time_zones import MAX_UTC_OFFSET_HOURS
from metercast.parsing.text.unit_table import UNCLEAR_MEASURE, Measure, find_measure, parse_measure

_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[-. ]+[^\W\d_]{3,9}[-. ]+\d{4}")
_CLOCK_TIME = re.compile(r"(?<![-+\d])\d\d?:\d\d")
_DATE_OR_TIME = re.compile(r"\d\d\W\d")
_NUMBER = re.compile(r"[\d.,e]+")
_NUMBER_WITH_UNIT = re.compile(r"\d\s*[kMG]?W|\d\s*m[3³]", re.IGNORECASE)
_NAME_AND_VALUE = re.compile(r"([^:=\d]+)[:=]\s*(.+)")
_BARE_UTC = re.compile(r"\W*(UTC|GMT)\W*")

# A unit beside one of these words is not that of the readings.
_OTHER_FIGURE = (
    words.EXTREME | words.MONEY | words.REACTIVE | words.Words("capacity rated installed")
)
_ABOUT_TIMES = words.Words("interval* timestamp* stamp* times hour zeitstempel horodat* values")
_ABOUT_THE_CLOCK = words.TIME_ZONE | words.Words(
    "time times timestamp* dates *zeit zeiten zeitstempel heure* hora* tijd* tid* orari*"
)
_INTERVAL_SIDES = {
    "start": words.Words("start* begin* debut inicio"),
    "end": words.Words("end ending *ende fin einde"),
}
_DIRECTION = words.Words("direction *richtung richting sens sentido verso register type")
# What may name the meter, best first, and all the words that such a fact's name may have.
_METER_NAMES = (words.METER, words.Words("history"), words.PLACE)
_METER_KEY = words.METER | words.IDENTIFIER | words.PLACE | words.Words("history trend log de of")

# A meter's name this short, such as M3, could be mistaken for a unit.
_MAX_CODE_LENGTH = 3
# A row with fewer cells is a name beside its value, and not part of a small table.
_MIN_SUMMARY_TABLE_COLUMNS = 3
# More rows than this are details, and have no title.
_MAX_TITLE_ROWS = 2


class PreambleFact(NamedTuple):
    name: str
    value: str


@dataclass(frozen=True)
class Preamble:
    """The non-empty rows above a table's header."""

    rows: tuple[tuple[str, ...], ...] = ()

    def _cells(self) -> Iterator[str]:
        return (cell for row in self.rows for cell in row if cell)

    @cached_property
    def text(self) -> str:
        return "\n".join(self._cells())

    @cached_property
    def facts(self) -> list[PreambleFact]:
        """Names with their values: in one cell, side by side, or as a small table of two rows."""
        pairs: list[tuple[str, str]] = []
        for row, below in zip(self.rows, (*self.rows[1:], ()), strict=False):
            cells = [cell for cell in row if cell]
            if _heads_summary_table(row, below):
                pairs += zip(row, below, strict=False)
            else:
                pairs += zip(cells[::2], cells[1::2], strict=False)
            pairs += [(match[1], match[2]) for match in map(_NAME_AND_VALUE.match, cells) if match]
        return [PreambleFact(name, value) for name, value in pairs if name and value]

    @cached_property
    def measure(self) -> Measure | None:
        """The unit of the readings. That of a tariff, a contract or a total does not count."""
        found = self._declared_measures() or self._mentioned_measures()
        return UNCLEAR_MEASURE if len(found) > 1 else next(iter(found), None)

    def _declared_measures(self) -> set[Measure]:
        """As in "Unit: kWh"."""
        named = (find_measure(f"({value})") for name, value in self.facts if words.UNIT(name))
        return {measure for measure in named if measure}

    def _mentioned_measures(self) -> set[Measure]:
        """As in "Values in kWh", but not "Peak: 40 kW", "Total (MWh), 1.5" or "Meter: M3"."""
        other_values = {
            value
            for name, value in self.facts
            if _OTHER_FIGURE(name)
            or ((words.METER | words.PLACE)(name) and len(value) <= _MAX_CODE_LENGTH)
        }
        found = set()
        for row in self.rows:
            states_an_amount = any(map(_NUMBER.fullmatch, row[:2]))
            if states_an_amount:
                continue
            for cell in filter(None, row):
                if cell in other_values or _OTHER_FIGURE(cell) or _NUMBER_WITH_UNIT.search(cell):
                    continue
                measure = parse_measure(cell) or find_measure(cell)
                if measure and measure.unit:
                    found.add(measure)
        return found

    @cached_property
    def meter(self) -> str:
        """The meter's name, as in "Meter: Hall", or empty."""
        for names_meter in _METER_NAMES:
            for name, value in self.facts:
                if names_meter(name) and _METER_KEY.matches_whole(name):
                    return value
        return ""

    @property
    def title(self) -> str:
        titles = [cell for cell in self._cells() if not _DATE.search(cell)]
        return titles[-1] if titles and len(self.rows) <= _MAX_TITLE_ROWS else ""

    @property
    def direction(self) -> str:
        """Which way the energy flows, as in "Flow direction: Received", or empty."""
        stated = (
            value for name, value in self.facts if _DIRECTION(name) and words.FLOW_DIRECTION(value)
        )
        return next(stated, "")

    @property
    def only_date(self) -> str:
        """The day that a table of clock times belongs to, if just one is named."""
        dates = set()
        for row in self.rows:
            if not words.BOOKKEEPING_TIME(" ".join(row)):
                dates |= {date for cell in row for date in _DATE.findall(cell)}
        return dates.pop() if len(dates) == 1 else ""

    def clock_remarks(self) -> list[str]:
        """Remarks that may name the clock in which the table's times are written."""
        declared = [
            _spell_offset(value)
            for name, value in self.facts
            if words.TIME_ZONE(name) and not words.LOCAL_TIME(name)
        ]
        names = {fact.name for fact in self.facts}
        remarks = [cell for cell in self._cells() if cell not in names and _is_clock_remark(cell)]
        return declared + remarks

    @property
    def interval_boundary(self) -> str | None:
        """`start` or `end`, if a remark says which end of its interval a time stands for."""
        # "Interval start: 2025-01-01" gives the export's period, and says nothing of its rows.
        dated_names = {name for name, value in self.facts if re.search(r"\d", value)}
        remarks = [f"{name} {value}" for name, value in self.facts] + list(self._cells())
        sides = set()
        for remark in remarks:
            is_dated = remark in dated_names or _DATE_OR_TIME.search(remark)
            if _ABOUT_TIMES(remark) and not is_dated:
                sides |= {side for side, names in _INTERVAL_SIDES.items() if names(remark)}
        return sides.pop() if len(sides) == 1 else None


def _heads_summary_table(row: tuple[str, ...], below: tuple[str, ...]) -> bool:
    """Whether a row holds names, such as "Meter, From, To", with their values below."""
    width = min(sum(map(bool, row)), sum(map(bool, below)))
    return width >= _MIN_SUMMARY_TABLE_COLUMNS and not re.search(r"\d", "".join(row))


def _is_clock_remark(cell: str) -> bool:
    """As "All times in UTC" is. The zone of "Created 10:15 UTC" is not the table's."""
    is_about_one_event = _CLOCK_TIME.search(cell) or words.BOOKKEEPING_TIME(cell)
    return bool(_ABOUT_THE_CLOCK(cell) or _BARE_UTC.fullmatch(cell)) and not is_about_one_event


def _spell_offset(value: str) -> str:
    """A zone given as a bare number of hours or seconds, as "UTC+01:00". Other text stays."""
    if not re.fullmatch(r"[-+]?\d{1,5}(\.\d+)?", value):
        return value
    number = float(value)
    is_seconds = abs(number) > MAX_UTC_OFFSET_HOURS
    minutes = round(number / 60 if is_seconds else number * 60)
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
