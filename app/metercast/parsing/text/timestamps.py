"""Turn a column of dates or times into numbers, leaving the order of day and month open."""

import re
from dataclasses import dataclass

import numpy as np

from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.text.cells import Column
from metercast.parsing.text.datetime_patterns import Layout, find_layout
from metercast.parsing.text.numbers import proven_marks, read_numbers
from metercast.parsing.text.packed_strings import Codes, Shape
from metercast.parsing.text.time_zones import ABBREVIATIONS, abbreviation_offset

# Stands for a date, a time or an offset that a cell does not have.
ABSENT = -(2**40)

_SERIAL_OF_1970 = 25_569
_FIRST, _END = (np.datetime64(str(y), "s").astype(int) for y in (FIRST_YEAR, LAST_YEAR + 1))


@dataclass(frozen=True, eq=False)
class Stamps:
    """One entry for each distinct text of `column`.

    `fields` holds year, month and day, but where `is_open` the three numbers as written.
    """

    column: Column
    fields: Codes
    is_open: Bools
    seconds: Ints
    offset: Ints
    length: Ints

    @classmethod
    def blank(cls, column: Column) -> "Stamps":
        size = len(column.texts)
        seconds, offset, length = (np.full(size, ABSENT) for _ in range(3))
        return cls(
            column, np.zeros((3, size), np.int16), np.zeros(size, bool), seconds, offset, length
        )

    def by_row(self, values: Ints) -> Ints:
        return values.take(self.column.codes)


def is_in_range(moment: int) -> bool:
    return bool(_FIRST <= moment < _END)


def has_date(shape: Shape) -> bool:
    layout = find_layout(shape.pattern)
    return layout is not None and layout.date is not None


def has_time_only(shape: Shape) -> bool:
    layout = find_layout(shape.pattern)
    return layout is not None and layout.date is None


def midnights(year: Codes, month: Codes, day: Codes) -> Ints:
    """Seconds from 1970 to the start of each date, or ABSENT where there is no such date."""
    is_new = np.ones(len(day), dtype=bool)
    is_new[1:] = (day[1:] != day[:-1]) | (month[1:] != month[:-1]) | (year[1:] != year[:-1])
    repeats = np.diff(np.flatnonzero(is_new), append=len(day))
    year, month, day = (field[is_new].astype(np.int64) for field in (year, month, day))
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    firsts = np.arange((LAST_YEAR - 1968) * 12).astype("datetime64[M]").astype("datetime64[s]")
    starts = firsts.astype(np.int64)
    result = starts[months] + (day - 1) * DAY
    return np.where(valid & (result < starts[months + 1]), result, ABSENT).repeat(repeats)


def read_stamps(column: Column, zone: str) -> Stamps:
    stamps = Stamps.blank(column)
    either = np.zeros(len(stamps.seconds), dtype=bool)
    for shape in column.shapes:
        if layout := find_layout(shape.pattern):
            _fill_date(stamps, shape, layout)
            _fill_time(stamps, shape, layout, zone)
            if layout.until and layout.zone and layout.zone.end("hours") <= layout.until.end():
                either[shape.at] = layout.zone.start("hours") == layout.until.start()
    if either.any():
        # "04:00-05:00" is a range if it always spans an interval, and otherwise has an offset.
        is_range = (stamps.length[either] <= 2 * HOUR).mean() > 0.8
        (stamps.offset if is_range else stamps.length)[either] = ABSENT
    return stamps


def _field(shape: Shape, match: re.Match[str], name: str) -> Codes:
    return shape.field(*match.span(name))


def _fill_date(stamps: Stamps, shape: Shape, layout: Layout) -> None:
    date = layout.date
    if date is None:
        return
    if "first" in date.groupdict():
        stamps.is_open[shape.at] = True
        fields = [_field(shape, date, name) for name in ("first", "second", "third")]
    else:
        year, day = _field(shape, date, "year"), _field(shape, date, "day")
        month = np.full_like(day, layout.month) if layout.month else _field(shape, date, "month")
        fields = [full_year(year) if len(date["year"]) == 2 else year, month, day]
    stamps.fields[:, shape.at] = fields


def full_year(year: Codes) -> Codes:
    return np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)


def _fill_time(stamps: Stamps, shape: Shape, layout: Layout, zone: str) -> None:
    if layout.time is None:
        return
    seconds = _time_of_day(shape, layout.time)
    stamps.seconds[shape.at] = seconds
    stamps.fields[:, shape.members[seconds == ABSENT]] = 0
    if layout.until:
        stamps.length[shape.at] = (_time_of_day(shape, layout.until) - seconds - 1) % DAY + 1
    if layout.zone and layout.zone["sign"]:
        hours, minutes = (_field(shape, layout.zone, name) for name in ("hours", "minutes"))
        sign = 1 if layout.zone["sign"] == "+" else -1
        stamps.offset[shape.at] = sign * (hours * 60 + minutes).astype(np.int64) * MINUTE
    elif layout.zone and (layout.zone["name"] or "").upper() in ABBREVIATIONS:
        stamps.offset[shape.at] = abbreviation_offset(layout.zone["name"], zone)


def _time_of_day(shape: Shape, time: re.Match[str]) -> Ints:
    hour, minute, second = (_field(shape, time, name) for name in ("hour", "minute", "second"))
    if time["half"]:
        hour = np.where(hour > 12, hour, hour % 12 + (12 if time["half"] in "pP" else 0))
    seconds = (hour * 60 + minute).astype(np.int64)
    seconds *= MINUTE
    seconds += second
    if time["fraction"]:
        seconds += shape.number(time.start("fraction"), time.start("fraction") + 1) >= 5
    seconds[(minute >= 60) | (second > 60) | (seconds > DAY + HOUR)] = ABSENT
    return seconds


def read_numeric_stamps(column: Column) -> Stamps | None:
    """Dates written as one number: 202501200015, a spreadsheet's serial, or an epoch."""
    every_text = Column(np.arange(len(column.texts)), column.texts)
    numbers = read_numbers(every_text, max(proven_marks(column), default="")).values
    present = numbers[column.used][numbers[column.used] > 0]
    if not len(present):
        return None
    numbers = np.where(numbers > 0, numbers, 0)
    stamps = Stamps.blank(column)
    digits = len(str(int(np.median(present))))
    if digits in (8, 10, 12, 14) and _fill_compact(stamps, numbers, digits):
        return stamps
    if digits == 5:
        moments = _snapped((numbers - _SERIAL_OF_1970) * DAY, column.used)
    elif digits in (9, 10, 12, 13, 16, 19):
        moments = np.round(numbers / 1000 ** ((digits - 9) // 3))
        stamps.offset[:] = 0
    else:
        return None
    valid = (moments >= _FIRST) & (moments < _END)
    days, seconds = np.divmod(np.where(valid, moments, 0).astype(np.int64), DAY)
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    stamps.fields[:] = np.array([year + 1970, month + 1, (dates - months).astype(int) + 1]) * valid
    stamps.seconds[:] = seconds
    return stamps if valid[column.used].mean() > 0.5 else None


def _fill_compact(stamps: Stamps, numbers: Floats, digits: int) -> bool:
    padded = (np.where(numbers < 10**digits, numbers, 0) * 10 ** (14 - digits)).astype(np.int64)
    month, day, hour, minute, second = (padded // 10**place % 100 for place in (8, 6, 4, 2, 0))
    year = padded // 10**10
    valid = (midnights(year, month, day) != ABSENT) & (hour <= 24) & (minute < 60)
    if valid[stamps.column.used].mean() < 0.9:
        return False
    stamps.fields[:] = np.array([year, month, day]) * valid
    stamps.seconds[:] = hour * HOUR + minute * MINUTE + second
    return True


def _snapped(moments: Floats, used: Ints) -> Floats:
    """A serial that was rounded to a few decimals lies just beside a round time."""
    days = moments[used] / DAY
    for step, places in ((MINUTE, 4), (5 * MINUTE, 3), (30 * MINUTE, 2)):
        rounded = np.round(moments / step) * step
        is_short = places == 4 or np.allclose(days, days.round(places), rtol=0, atol=1e-7)
        if is_short and (np.abs(moments - rounded)[used] <= 0.51 * DAY / 10**places).all():
            return rounded
    return np.round(moments)
