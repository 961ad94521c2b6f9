"""Recognise headers that name the slots of a day: "00:30", "0030", "9-10" or "kWh_17"."""

import re
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metercast.parsing.arrays import DAY, HOUR, MINUTE, most_frequent
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.datetime_patterns import is_date_text
from metercast.parsing.text.timestamps import ABSENT, read_timestamps
from metercast.parsing.text.unit_table import without_units

# With fewer columns than this, headers do not cover a day.
MIN_SLOTS = 20

_CLOCK = r"\d\d?(?:[:.h_]\d\d){1,2}(?: ?[ap]m\b)?|\d\d? ?[ap]m\b"
# A clock time or a range of them, a range of hours, or a number that is not the 3 of m3.
_SLOT = re.compile(
    rf"(?:{_CLOCK})(?: ?(?:-|–|to| ) ?(?:{_CLOCK}))?|\d\d? ?[-–] ?\d\d?|(?<!\bm)(?<!\d)\d{{1,4}}",
    re.IGNORECASE,
)
# What may stand beside a period's number, apart from a unit and a prefix such as "HH" or "P".
_PERIOD_WORDS = words.TIME | words.END | words.USE | words.VALUE | words.POWER | words.FILLER
_MAX_PREFIX_LENGTH = 2
# Numbers that reach this are clock times without a colon.
_LAST_HOUR_AS_NUMBER = 2300

# The slot that each column stands for, by the column's position.
Slots = dict[int, str]


class SlotKind(Enum):
    """What a day's labels are. Each value is the header that tells the next stage so."""

    CLOCK_TIME = "Time"
    PERIOD = "Period"
    PERIOD_START = "Period start"


@dataclass(frozen=True)
class SlotLabels:
    kind: SlotKind
    labels: list[str]


def find_slots(headers: list[str]) -> dict[str, Slots]:
    """The sets of columns that cover a day, by the rest of their header, as "kWh" or "flag"."""
    by_name: dict[str, Slots] = {}
    for position, header in enumerate(headers):
        slot = _SLOT.search(header)
        if slot and not is_date_text(header):
            rest = f"{header[: slot.start()]} {header[slot.end() :]}"
            name = " ".join(rest.split()).strip("_ ")
            by_name.setdefault(name, {})[position] = _normalise(slot[0])
    ordered = {name: _ascending(slots) for name, slots in by_name.items()}
    return {name: slots for name, slots in ordered.items() if _cover_a_day(name, slots)}


def _normalise(slot: str) -> str:
    """From "00_30 01.00" to "00:30-01:00"."""
    return re.sub(r"(?<=\d) (?=\d)", "-", re.sub("[_.]", ":", slot))


def _as_numbers(labels: list[str]) -> list[int]:
    """Empty unless every label is a plain number."""
    return list(map(int, labels)) if all(map(str.isdecimal, labels)) else []


def _ascending(slots: Slots) -> Slots:
    numbers = _as_numbers(list(slots.values()))
    counts_down = numbers and numbers == sorted(numbers, reverse=True)
    return dict(reversed(slots.items())) if counts_down else slots


def _cover_a_day(name: str, slots: Slots) -> bool:
    """Enough clock times do. Plain numbers could also be meters, as in "Meter 1" to "Meter 24"."""
    if len(slots) < MIN_SLOTS:
        return False
    numbers = _as_numbers(list(slots.values()))
    if not numbers or max(numbers) >= _LAST_HOUR_AS_NUMBER:
        return True
    counts_up = numbers[0] <= 1 and set(np.diff(numbers)) <= {0, 1}
    prefix = _PERIOD_WORDS.removed_from(without_units(name))
    names_periods = len(prefix) <= _MAX_PREFIX_LENGTH or words.STATUS(name)
    return counts_up and names_periods and not words.METER(name)


def label_slots(slots: list[str]) -> SlotLabels:
    """Clock times that cover a day evenly become period numbers, which fit 23 and 25 hours too."""
    if numbers := _as_numbers(slots):
        if max(numbers) < _LAST_HOUR_AS_NUMBER:
            kind = SlotKind.PERIOD if numbers[0] else SlotKind.PERIOD_START
            return SlotLabels(kind, [str(number + 1 - numbers[0]) for number in numbers])
        slots = [f"{number // 100}:{number % 100:02}" for number in numbers]
    kind = _classify_clock_times(slots)
    if kind is SlotKind.CLOCK_TIME:
        return SlotLabels(kind, slots)
    return SlotLabels(kind, [str(number + 1) for number in range(len(slots))])


def _classify_clock_times(slots: list[str]) -> SlotKind:
    stamps = read_timestamps(Column.of(slots), "UTC")
    seconds = stamps.by_row(stamps.seconds)
    step = most_frequent(np.diff(seconds))
    if ABSENT in seconds or not MINUTE <= step <= HOUR or len(slots) * step != DAY:
        return SlotKind.CLOCK_TIME
    first = seconds[0]
    if not np.array_equal(seconds % DAY, (first + np.arange(len(slots)) * step) % DAY):
        return SlotKind.CLOCK_TIME
    are_ranges = stamps.by_row(stamps.length)[0] != ABSENT
    if first == 0:
        return SlotKind.PERIOD if are_ranges else SlotKind.PERIOD_START
    are_interval_ends = first == step and not are_ranges
    return SlotKind.PERIOD if are_interval_ends else SlotKind.CLOCK_TIME
