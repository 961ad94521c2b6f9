"""The dates of a table that has a row for each day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import on_the_clock
from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import DAY, sorted_unique
from metercast.parsing.context import ReadContext, ask, quoted
from metercast.parsing.tables.table import Table
from metercast.parsing.text.timestamps import ABSENT, Timestamps
from metercast.parsing.times.row_times import read_midnights, report_invalid_times
from metercast.parsing.times.time_columns import column_positions, find_dates, find_time_sources
from metercast.parsing.times.time_fields import TimeSource, without_bookkeeping

# A table is not daily if more than this share of its days have several times of day.
_MAX_SUBDAILY_DAY_SHARE = 0.25
# Times with a UTC offset stand for the building's dates if more than this share are its midnights.
_MIN_LOCAL_MIDNIGHT_SHARE = 0.9

_ASK_FOR_DAILY_ROWS = "Give a row for each day, or for each hour."


@dataclass(frozen=True, eq=False)
class RowDates:
    """As `RowTimes`, with each row's local midnight as its wall time. Shape (n_rows,)."""

    source_name: str
    columns: set[int]
    wall: Ints
    valid: Bools


def read_row_dates(table: Table, context: ReadContext) -> RowDates | None:
    """None if the table tells the hours of a day apart."""
    dates = find_dates(table, context.site.timezone)
    if not dates:
        raise UnreadableFileError(
            "No column of dates was found. The file needs one, with dates such as 2025-01-31, "
            "and a column of numbers."
        )
    if _is_subdaily(table, context):
        return None
    sources = without_bookkeeping([TimeSource(date, date) for date in dates])
    source = max(sources, key=lambda each: (each.boundary != "end", each.n_distinct_times))
    wall = _local_midnights(source, table, context)
    valid = wall != ABSENT
    report_invalid_times(table, source, valid, context)
    wall[~valid] = wall[valid.argmax()]
    limits.check_span(int(np.ptp(wall)))
    for end in (other for other in sources if other is not source and other.boundary == "end"):
        if (_local_midnights(end, table, context) - wall > DAY)[valid].any():
            raise UnreadableFileError(f"The rows cover several days each. {_ASK_FOR_DAILY_ROWS}")
    _refuse_weeks_and_months(wall)
    return RowDates(source.name, column_positions(dates), wall, valid)


def _is_subdaily(table: Table, context: ReadContext) -> bool:
    try:
        sources, _ = find_time_sources(table, context.site.timezone)
    except UnreadableFileError:
        return False
    return any(_varies_within_days(source) for source in without_bookkeeping(sources))


def _varies_within_days(source: TimeSource) -> bool:
    date, time = source.date.stamps, source.time.stamps
    # One number for each date, whatever the order of its three fields.
    day_keys = date.by_row(np.array([10**8, 10**4, 1]) @ date.date_fields.astype(np.int64))
    seconds = time.by_row(time.seconds)
    if source.is_single_field:
        # A spreadsheet writes midnight as a bare date.
        seconds = np.where(seconds == ABSENT, 0, seconds)
    times_per_day = pd.Series(seconds).groupby(day_keys).nunique()
    return bool((times_per_day > 1).mean() > _MAX_SUBDAILY_DAY_SHARE)


def _local_midnights(source: TimeSource, table: Table, context: ReadContext) -> Ints:
    stamps = source.date.stamps
    _ask_if_days_could_be_months(stamps, context)
    wall = read_midnights(source, table, context)
    known, utc_offset = wall != ABSENT, stamps.by_row(stamps.offset)
    if known.any() and (utc_offset[known] != ABSENT).all():
        # The building's midnight may be written in UTC, as 23:00 on the day before.
        utc = (wall + stamps.by_row(stamps.seconds) - utc_offset)[known]
        local = on_the_clock(pd.to_datetime(utc, unit="s", utc=True), context.site.timezone, "s")
        if (local % DAY == 0).mean() > _MIN_LOCAL_MIDNIGHT_SHARE:
            wall[known] = local // DAY * DAY
    return wall


def _ask_if_days_could_be_months(stamps: Timestamps, context: ReadContext) -> None:
    """01/01, 01/02 and 01/03 follow one another as days, and just as well as months."""
    codes = stamps.column.used_codes[stamps.is_order_ambiguous[stamps.column.used_codes]]
    if len(codes) < 2 or context.answers.date_order:
        return
    day_and_month = stamps.date_fields[:2, codes]
    one_field_is_always_1 = (day_and_month == 1).all(axis=1).any()
    if day_and_month.max() <= 12 and one_field_is_always_1:
        example = quoted(stamps.column.texts[codes[-1]])
        question = (
            f"The dates, such as {example}, can be days of January or the firsts of several "
            "months. Which order do they have?"
        )
        raise ask("date_order", question, ["dmy", "mdy"])


def _refuse_weeks_and_months(midnights: Ints) -> None:
    gap_days = np.diff(sorted_unique(midnights)) // DAY
    is_weekly, is_monthly = (gap_days == 7).all(), ((gap_days >= 28) & (gap_days <= 31)).all()
    if len(gap_days) > 1 and (is_weekly or is_monthly):
        period = "week" if is_weekly else "month"
        raise UnreadableFileError(f"The file has one row a {period}. {_ASK_FOR_DAILY_ROWS}")
