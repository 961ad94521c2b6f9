"""What the rows above a table say about it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.datetime_patterns import find_layout
from metercast.parsing.text.unit_table import UNCLEAR, Measure, measure_named, measure_within

_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[-. ]+[^\W\d_]{3,9}[-. ]+\d{4}")
_CLOCK_TIME = re.compile(r"(?<![-+\d])\d\d?:\d\d")
_AMOUNT = re.compile(r"\d\s*[kMG]?W|\d\s*m[3³]", re.IGNORECASE)
_ASIDE = words.EXTREME | words.MONEY | words.REACTIVE | words.Words("capacity rated installed")
_ABOUT_TIMES = words.Words("interval* timestamp* stamp* times hour zeitstempel horodat* values")
_ABOUT_THE_CLOCK = words.TIME_ZONE | words.Words(
    "time times timestamp* dates *zeit zeiten zeitstempel heure* hora* tijd* tid* orari*"
)
_METER_KEY = words.METER | words.IDENTIFIER | words.PLACE | words.Words("history trend log de of")


def layout_has_date(text: str) -> bool:
    layout = find_layout(re.sub("[0-9]", "9", text))
    return layout is not None and layout.date is not None


@dataclass(frozen=True)
class Preamble:
    rows: tuple[tuple[str, ...], ...] = ()

    def _cells(self) -> Iterator[str]:
        return (cell for row in self.rows for cell in row if cell)

    @cached_property
    def text(self) -> str:
        return "\n".join(self._cells())

    @cached_property
    def facts(self) -> list[tuple[str, str]]:
        """Names with their values: in one cell, side by side, or as a small table of two rows."""
        facts: list[tuple[str, str]] = []
        for row, below in zip(self.rows, (*self.rows[1:], ()), strict=False):
            cells = [cell for cell in row if cell]
            if len(cells) > 2 and sum(map(bool, below)) > 2 and not re.search(r"\d", "".join(row)):
                facts += zip(row, below, strict=False)
            else:
                facts += zip(cells[::2], cells[1::2], strict=False)
            for cell in cells:
                if both := re.match(r"([^:=\d]+)[:=]\s*(.+)", cell):
                    facts.append((both[1], both[2]))
        return [(name, value) for name, value in facts if name and value]

    @cached_property
    def measure(self) -> Measure | None:
        """The unit of the values. That of a tariff, a contract or a total does not count."""
        named = [measure_within(f"({value})") for name, value in self.facts if words.UNIT(name)]
        found = {measure for measure in named if measure}
        if not found:
            is_aside = _ASIDE | words.METER | words.PLACE
            asides = {value for name, value in self.facts if is_aside(name) and len(value) < 4}
            asides |= {value for name, value in self.facts if _ASIDE(name)}
            for row in self.rows:
                is_amount = any(re.fullmatch(r"[\d.,e]+", cell) for cell in row[:2])
                for cell in filter(None, row):
                    if cell in asides or _ASIDE(cell) or _AMOUNT.search(cell) or is_amount:
                        continue
                    measure = measure_named(cell) or measure_within(cell)
                    if measure and measure.unit:
                        found.add(measure)
        return UNCLEAR if len(found) > 1 else next(iter(found), None)

    @cached_property
    def meter(self) -> str:
        for kind in (words.METER, words.Words("history"), words.PLACE):
            for name, value in self.facts:
                if kind(name) and _METER_KEY.make_up(name):
                    return value
        return ""

    @property
    def title(self) -> str:
        titles = [cell for cell in self._cells() if not _DATE.search(cell)]
        return titles[-1] if titles and len(self.rows) <= 2 else ""

    @property
    def only_date(self) -> str:
        """The day that a table of clock times belongs to."""
        dates = set()
        for row in self.rows:
            if not words.BOOKKEEPING_TIME(" ".join(row)):
                dates |= {date for cell in row for date in _DATE.findall(cell)}
        return dates.pop() if len(dates) == 1 else ""

    def about_the_clock(self) -> list[str]:
        """Remarks that may name the clock. The zone of "Created 10:15 UTC" is not the table's."""
        named = [(name, value) for name, value in self.facts if words.TIME_ZONE(name)]
        remarks = [_as_offset(value) for name, value in named if not words.LOCAL_TIME(name)]
        return remarks + [
            cell
            for cell in self._cells()
            if (_ABOUT_THE_CLOCK(cell) or re.fullmatch(r"\W*(UTC|GMT)\W*", cell))
            and not (_CLOCK_TIME.search(cell) or words.BOOKKEEPING_TIME(cell))
            and not any(cell == name for name, _ in self.facts)
        ]

    @property
    def stamps(self) -> str | None:
        """`start` or `end`, if a remark says which of them the times mark."""
        dated = {name for name, value in self.facts if re.search(r"\d", value)}
        remarks = [f"{name} {value}" for name, value in self.facts] + list(self._cells())
        said = {
            side
            for remark in remarks
            if _ABOUT_TIMES(remark) and remark not in dated and not re.search(r"\d\d\W\d", remark)
            for side, named in (
                ("start", words.Words("start* begin* debut inicio")),
                ("end", words.Words("end ending *ende fin einde")),
            )
            if named(remark)
        }
        return said.pop() if len(said) == 1 else None


def _as_offset(value: str) -> str:
    """A zone given as a bare number of hours, or of seconds."""
    if not re.fullmatch(r"[-+]?\d{1,5}(\.\d+)?", value):
        return value
    minutes = round(float(value) / 60 if abs(float(value)) > 14 else float(value) * 60)
    return f"UTC{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
