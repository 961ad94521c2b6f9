"""Tables with a row for each day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import on_the_clock
from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, distinct
from metercast.parsing.context import Context, ask, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.timestamps import ABSENT, Stamps
from metercast.parsing.times.date_order import read_dates
from metercast.parsing.times.row_times import report_unread
from metercast.parsing.times.time_columns import Moment, Part, find_dates, find_moments, side_named

_A_ROW_A_DAY = "Give a row for each day, or for each hour."


@dataclass(frozen=True, eq=False)
class Days:
    """`wall` is each row's local midnight, in seconds from 1970. `columns` hold the dates."""

    name: str
    wall: Ints
    valid: Bools
    columns: set[int]


def read_days(table: Table, context: Context) -> Days | None:
    """None if the table tells the hours of a day apart."""
    dates = find_dates(table, context.site.timezone)
    if not dates:
        raise UnreadableFileError(
            "No column of dates was found. The file needs one, with dates such as 2025-01-31, "
            "and a column of numbers."
        )
    if _tells_hours(table, context):
        return None
    proper = [date for date in dates if not words.BOOKKEEPING_TIME(date.header)] or dates
    date = max(proper, key=lambda d: (side_named(d.header) != "end", len(d.stamps.column.used)))
    wall = _midnights(date, table, context)
    valid = wall != ABSENT
    report_unread(table, Moment(date, date), valid, context)
    wall[~valid] = wall[valid.argmax()]
    limits.check_span(int(np.ptp(wall)))
    for other in proper:
        is_end = other is not date and side_named(other.header) == "end"
        if is_end and (_midnights(other, table, context) - wall > DAY)[valid].any():
            raise UnreadableFileError(f"The rows cover several days each. {_A_ROW_A_DAY}")
    gaps = np.diff(distinct(wall)) // DAY
    if len(gaps) > 1 and ((gaps == 7).all() or ((gaps >= 28) & (gaps <= 31)).all()):
        period = "week" if gaps[0] == 7 else "month"
        raise UnreadableFileError(f"The file has one row a {period}. {_A_ROW_A_DAY}")
    return Days(Moment(date, date).name, wall, valid, {at for d in dates for at in d.positions})


def _tells_hours(table: Table, context: Context) -> bool:
    try:
        moments, _ = find_moments(table, context.site.timezone)
    except UnreadableFileError:
        return False
    proper = [m for m in moments if not words.BOOKKEEPING_TIME(m.time.header)]
    return any(_varies_within_days(moment) for moment in proper or moments)


def _varies_within_days(moment: Moment) -> bool:
    date, time = moment.date.stamps, moment.time.stamps
    days = date.by_row(np.array([10**8, 10**4, 1]) @ date.fields.astype(np.int64))
    seconds = time.by_row(time.seconds)
    if time is date:
        # A spreadsheet writes midnight as a bare date.
        seconds = np.where(seconds == ABSENT, 0, seconds)
    times_a_day = pd.Series(seconds).groupby(days).nunique()
    return bool((times_a_day > 1).mean() > 0.25)


def _midnights(date: Part, table: Table, context: Context) -> Ints:
    stamps = date.stamps
    _ask_if_months(stamps, context)
    wall = stamps.by_row(read_dates(stamps, f"{date.header}\n{table.preamble.text}", context))
    known, offset = wall != ABSENT, stamps.by_row(stamps.offset)
    if known.any() and (offset[known] != ABSENT).all():
        # The building's midnight may be written in UTC, as 23:00 on the day before.
        moments = (wall + stamps.by_row(stamps.seconds) - offset)[known]
        times = pd.to_datetime(moments, unit="s", utc=True)
        on_the_wall = on_the_clock(times, context.site.timezone, "s")
        if (on_the_wall % DAY == 0).mean() > 0.9:
            wall[known] = on_the_wall // DAY * DAY
    return wall


def _ask_if_months(stamps: Stamps, context: Context) -> None:
    """01/01, 01/02 and 01/03 follow one another as days, and just as well as months."""
    codes = stamps.column.used[stamps.is_open[stamps.column.used]]
    pairs = stamps.fields[:2, codes]
    could_be = len(codes) > 1 and pairs.max() <= 12 and (pairs == 1).all(axis=1).any()
    if could_be and not context.answers.date_order:
        example = quoted(stamps.column.texts[codes[-1]])
        question = (
            f"The dates, such as {example}, can be days of January or the firsts of several "
            "months. Which order do they have?"
        )
        raise ask("date_order", question, ["dmy", "mdy"])
