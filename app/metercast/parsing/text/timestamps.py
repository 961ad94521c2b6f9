"""Turn a column of dates or times into numbers, leaving the order of day and month open."""

import re
from dataclasses import dataclass

import numpy as np

from metercast.domain.hours import FIRST_YEAR, LAST_YEAR
from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import DAY, HOUR, MINUTE
from metercast.parsing.text.cells import Column
from metercast.parsing.text.datetime_patterns import DatetimeLayout, find_layout
from metercast.parsing.text.numbers import proven_decimal_marks, read_numbers
from metercast.parsing.text.packed_strings import Codes, PatternGroup
from metercast.parsing.text.time_zones import ABBREVIATIONS, abbreviation_offset

# Stands for a date, a time or an offset that a cell does not have.
ABSENT = -(2**40)

_MIN_MOMENT = np.datetime64(str(FIRST_YEAR), "s").astype(int)
_END_MOMENT = np.datetime64(str(LAST_YEAR + 1), "s").astype(int)
# The epoch seconds at which each month from January 1970 starts, to beyond the last year.
_MONTH_STARTS = (
    np.arange((LAST_YEAR - 1968) * 12).astype("datetime64[M]").astype("datetime64[s]")
).astype(np.int64)
# Two-digit years below this are in the 2000s.
_CENTURY_PIVOT = 70
# The day on which daylight saving ends may be numbered up to 25:00.
_MAX_TIME_OF_DAY = DAY + HOUR

# "04:00-05:00" is a range if this share of such texts span no more than an interval.
_MIN_RANGE_SHARE = 0.8
_MAX_RANGE_LENGTH = 2 * HOUR

# How many digits a date has that is written as one number.
_COMPACT_DIGITS = (8, 10, 12, 14)  # 20250120 to 20250120001500
_SERIAL_DIGITS = 5  # a spreadsheet's count of days
_EPOCH_UNITS_PER_SECOND = {9: 1, 10: 1, 12: 10**3, 13: 10**3, 16: 10**6, 19: 10**9}
_SERIAL_OF_1970 = 25_569
# The share of a column's numbers that must be valid dates, for it to be read in that way.
_MIN_VALID_COMPACT_SHARE = 0.9
_MIN_VALID_SHARE = 0.5
# For serials with so many decimals, the step of time that they are rounded to.
_STEP_BY_SERIAL_DECIMALS = {4: MINUTE, 3: 5 * MINUTE, 2: 30 * MINUTE}
# Half of the last decimal place, and a little for floating-point error.
_MAX_ROUNDING_ERROR = 0.51


@dataclass(frozen=True, eq=False)
class Timestamps:
    """The parsed texts of a column. Arrays have shape (n_texts,) unless noted; see `by_row`."""

    column: Column
    # Shape (3, n_texts): year, month and day, or zeros for a text without a date.
    date_fields: Codes
    # Where true, the date's three numbers are as written, in an order that is not yet known.
    is_order_ambiguous: Bools
    # In seconds, or ABSENT: the time of day, the offset from UTC, and the length of a range.
    seconds: Ints
    offset: Ints
    length: Ints

    @classmethod
    def blank(cls, column: Column) -> "Timestamps":
        size = len(column.texts)
        seconds, offset, length = (np.full(size, ABSENT) for _ in range(3))
        return cls(
            column, np.zeros((3, size), np.int16), np.zeros(size, bool), seconds, offset, length
        )

    def by_row(self, values: Ints) -> Ints:
        """From shape (n_texts,) to shape (n_rows,)."""
        return values.take(self.column.codes)


def is_in_range(moment: int) -> bool:
    """Whether a time in epoch seconds falls in the years that are accepted."""
    return bool(_MIN_MOMENT <= moment < _END_MOMENT)


def has_date(group: PatternGroup) -> bool:
    layout = find_layout(group.pattern)
    return layout is not None and layout.date is not None


def has_time_only(group: PatternGroup) -> bool:
    layout = find_layout(group.pattern)
    return layout is not None and layout.date is None


def full_year(year: Codes) -> Codes:
    return np.where(year < 100, year + np.where(year < _CENTURY_PIVOT, 2000, 1900), year)


def dates_to_seconds(year: Codes, month: Codes, day: Codes) -> Ints:
    """Seconds from 1970 to the start of each date, or ABSENT where there is no such date."""
    # Neighbours mostly share their date, so each run of equal dates is converted once.
    starts_run = np.ones(len(day), dtype=bool)
    starts_run[1:] = (day[1:] != day[:-1]) | (month[1:] != month[:-1]) | (year[1:] != year[:-1])
    run_lengths = np.diff(np.flatnonzero(starts_run), append=len(day))
    year, month, day = (field[starts_run].astype(np.int64) for field in (year, month, day))

    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months_since_1970 = np.where(valid, (year - 1970) * 12 + month - 1, 0)
    seconds = _MONTH_STARTS[months_since_1970] + (day - 1) * DAY
    valid &= seconds < _MONTH_STARTS[months_since_1970 + 1]
    return np.where(valid, seconds, ABSENT).repeat(run_lengths)


def read_timestamps(column: Column, zone: str) -> Timestamps:
    """Parse written dates and times. `zone` decides what an abbreviation such as CST means."""
    stamps = Timestamps.blank(column)
    is_range_or_offset = np.zeros(len(stamps.seconds), dtype=bool)
    for group in column.pattern_groups:
        if layout := find_layout(group.pattern):
            _fill_date(stamps, group, layout)
            _fill_time(stamps, group, layout, zone)
            if _ends_in_range_or_offset(layout):
                is_range_or_offset[group.index] = True
    if is_range_or_offset.any():
        is_short = stamps.length[is_range_or_offset] <= _MAX_RANGE_LENGTH
        if is_short.mean() > _MIN_RANGE_SHARE:
            stamps.offset[is_range_or_offset] = ABSENT
        else:
            stamps.length[is_range_or_offset] = ABSENT
    return stamps


def _ends_in_range_or_offset(layout: DatetimeLayout) -> bool:
    """Whether the same digits were matched as both, as the end of "04:00-05:00" is."""
    until, zone = layout.until, layout.zone
    if not (until and zone):
        return False
    return zone.start("hours") == until.start() and zone.end("hours") <= until.end()


def _field(group: PatternGroup, match: re.Match[str], name: str) -> Codes:
    """Each member's value of a named field, or zeros if the pattern lacks it."""
    return group.digits_as_int(*match.span(name))


def _fill_date(stamps: Timestamps, group: PatternGroup, layout: DatetimeLayout) -> None:
    date = layout.date
    if date is None:
        return
    if "first" in date.groupdict():
        stamps.is_order_ambiguous[group.index] = True
        fields = [_field(group, date, name) for name in ("first", "second", "third")]
    else:
        year, day = _field(group, date, "year"), _field(group, date, "day")
        if layout.named_month:
            month = np.full_like(day, layout.named_month)
        else:
            month = _field(group, date, "month")
        fields = [full_year(year) if len(date["year"]) == 2 else year, month, day]
    stamps.date_fields[:, group.index] = fields


def _fill_time(stamps: Timestamps, group: PatternGroup, layout: DatetimeLayout, zone: str) -> None:
    if layout.time is None:
        return
    seconds = _time_of_day(group, layout.time)
    stamps.seconds[group.index] = seconds
    # An impossible time voids its date, which would otherwise pass for a bare date.
    stamps.date_fields[:, group.members[seconds == ABSENT]] = 0
    if layout.until:
        # From one second to a whole day, also across midnight.
        stamps.length[group.index] = (_time_of_day(group, layout.until) - seconds - 1) % DAY + 1
    if layout.zone and layout.zone["sign"]:
        hours, minutes = (_field(group, layout.zone, name) for name in ("hours", "minutes"))
        sign = 1 if layout.zone["sign"] == "+" else -1
        stamps.offset[group.index] = sign * (hours * 60 + minutes).astype(np.int64) * MINUTE
    elif layout.zone and (layout.zone["name"] or "").upper() in ABBREVIATIONS:
        stamps.offset[group.index] = abbreviation_offset(layout.zone["name"], zone)


def _time_of_day(group: PatternGroup, time: re.Match[str]) -> Ints:
    """Each member's time, to the nearest second from midnight, or ABSENT if it is impossible."""
    hour, minute, second = (_field(group, time, name) for name in ("hour", "minute", "second"))
    if time["am_pm"]:
        hour = np.where(hour > 12, hour, hour % 12 + (12 if time["am_pm"] in "pP" else 0))
    seconds = (hour * 60 + minute).astype(np.int64)
    seconds *= MINUTE
    seconds += second
    if time["fraction"]:
        tenths = group.digits_as_float(time.start("fraction"), time.start("fraction") + 1)
        seconds += tenths >= 5
    seconds[(minute >= 60) | (second > 60) | (seconds > _MAX_TIME_OF_DAY)] = ABSENT
    return seconds


def read_numeric_timestamps(column: Column) -> Timestamps | None:
    """Parse dates written as one number: 202501200015, a spreadsheet's serial, or an epoch.

    The median's count of digits tells which. None if the numbers are not dates.
    """
    every_text = Column(np.arange(len(column.texts)), column.texts)
    numbers = read_numbers(every_text, max(proven_decimal_marks(column), default="")).values
    positive = numbers[column.used_codes][numbers[column.used_codes] > 0]
    if not len(positive):
        return None
    numbers = np.where(numbers > 0, numbers, 0)
    digits = len(str(int(np.median(positive))))
    if digits in _COMPACT_DIGITS and (stamps := _from_compact(column, numbers, digits)):
        return stamps
    if digits == _SERIAL_DIGITS:
        moments = _round_serials((numbers - _SERIAL_OF_1970) * DAY, column.used_codes)
        return _from_moments(column, moments, offset=ABSENT)
    if digits in _EPOCH_UNITS_PER_SECOND:
        moments = np.round(numbers / _EPOCH_UNITS_PER_SECOND[digits])
        return _from_moments(column, moments, offset=0)
    return None


def _from_compact(column: Column, numbers: Floats, digits: int) -> Timestamps | None:
    """From the first `digits` digits of YYYYMMDDhhmmss."""
    padded = (np.where(numbers < 10**digits, numbers, 0) * 10 ** (14 - digits)).astype(np.int64)
    month, day, hour, minute, second = (padded // 10**place % 100 for place in (8, 6, 4, 2, 0))
    year = padded // 10**10
    valid = (dates_to_seconds(year, month, day) != ABSENT) & (hour <= 24) & (minute < 60)
    if valid[column.used_codes].mean() < _MIN_VALID_COMPACT_SHARE:
        return None
    stamps = Timestamps.blank(column)
    stamps.date_fields[:] = np.array([year, month, day]) * valid
    stamps.seconds[:] = hour * HOUR + minute * MINUTE + second
    return stamps


def _from_moments(column: Column, moments: Floats, offset: int) -> Timestamps | None:
    """From seconds since 1970, on a clock that is `offset` ahead of UTC."""
    valid = (moments >= _MIN_MOMENT) & (moments < _END_MOMENT)
    if valid[column.used_codes].mean() <= _MIN_VALID_SHARE:
        return None
    days, seconds = np.divmod(np.where(valid, moments, 0).astype(np.int64), DAY)
    dates = days.astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    stamps = Timestamps.blank(column)
    stamps.date_fields[:] = (
        np.array([year + 1970, month + 1, (dates - months).astype(int) + 1]) * valid
    )
    stamps.seconds[:] = seconds
    stamps.offset[:] = offset
    return stamps


def _round_serials(moments: Floats, used: Ints) -> Floats:
    """A serial that was cut to a few decimals lies just beside a round time, and is moved to it."""
    days = moments[used] / DAY
    for decimals, step in _STEP_BY_SERIAL_DECIMALS.items():
        rounded = np.round(moments / step) * step
        # A coarser step than a minute is used only if the serials really have so few decimals.
        may_apply = step == MINUTE or np.allclose(days, days.round(decimals), rtol=0, atol=1e-7)
        max_error = _MAX_ROUNDING_ERROR * DAY / 10**decimals
        if may_apply and (np.abs(moments - rounded)[used] <= max_error).all():
            return rounded
    return np.round(moments)
