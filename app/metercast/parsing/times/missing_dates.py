"""Say why a table does not tell the time of its rows, and what to do about it."""

import re

import numpy as np

from metercast.parsing.context import quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.tables.find_tables import NO_TABLE
from metercast.parsing.tables.table import MAJORITY, Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.datetime_patterns import is_date_without_year, is_month_and_year
from metercast.parsing.text.numbers import is_number
from metercast.parsing.text.timestamps import has_time_only
from metercast.parsing.times.numeric_times import MIN_DAY_HOURS

_AS_IN_EXAMPLE = "as in 2025-01-31 14:00"
# Under another header than a date's, these are a decimal number and a range of hours.
_ALSO_NO_DATE = re.compile(r"99?[.-]99?")
# A column of so few distinct texts is a remark, and not the rows' times.
_MIN_DISTINCT_TIMES = 3


def why_year_is_missing(table: Table) -> str | None:
    """The refusal, if the table gives days and months but no year."""
    remedy = f"have no year. Add the year to each, {_AS_IN_EXAMPLE}."
    for header, column in zip(table.headers, table.columns, strict=True):
        if _lacks_year(column, is_named_date=words.DATE(header)):
            return f"The dates, such as {_example(column)}, {remedy}"
    has_year, has_month, has_day = (
        any(map(part.matches_whole, table.headers))
        for part in (words.YEAR, words.MONTH, words.DAY_OF_MONTH)
    )
    if has_month and has_day and not has_year:
        return "The file has columns for the month and the day, but none for the year. Add one."
    return None


def why_no_dates(table: Table) -> str:
    """The refusal for a table in which no column of dates was found."""
    if refusal := why_year_is_missing(table):
        return refusal
    if any(
        c.share(lambda group: is_month_and_year(group.pattern)) > MAJORITY for c in table.columns
    ):
        return NO_TABLE
    named = [
        at
        for at, header in enumerate(table.headers)
        if words.TIME(header) and len(table.columns[at].used_codes) >= _MIN_DISTINCT_TIMES
    ]
    clock_times = [at for at, c in enumerate(table.columns) if c.share(has_time_only) > MAJORITY]
    for at in named:
        if at not in clock_times and table.columns[at].share(is_number) <= MAJORITY:
            return (
                f"The column {quoted(table.name_of(at))} holds no dates that can be read: one is "
                f"{_example(table.columns[at])}. Write each time {_AS_IN_EXAMPLE}."
            )
    if clock_times:
        return (
            f"The file has times of day, such as {_example(table.columns[clock_times[0]])}, but no "
            f"dates. Add the date to each, {_AS_IN_EXAMPLE}."
        )
    if named:
        return (
            f"The column {quoted(table.name_of(named[0]))} holds numbers that are no dates, such "
            f"as {_example(table.columns[named[0]])}. Give each row its date and time, "
            f"{_AS_IN_EXAMPLE}. {ASK_THE_UTILITY}"
        )
    return NO_TABLE


def why_no_times_of_day(dates: Column) -> str:
    """The refusal for a table that has these dates, and no time of day."""
    rows_per_date = int(np.median(np.bincount(dates.codes)[dates.used_codes]))
    if rows_per_date >= MIN_DAY_HOURS:
        return (
            f"The file has {rows_per_date:,} rows for each date, but no times of day that can be "
            f"read. Export it with them, {_AS_IN_EXAMPLE}; daily totals will not do. "
            + ASK_THE_UTILITY
        )
    return (
        "The file has dates but no times of day, so it holds daily or monthly totals. "
        + ASK_THE_UTILITY
    )


def _lacks_year(column: Column, *, is_named_date: bool) -> bool:
    share = column.share(
        lambda group: (
            is_date_without_year(group.pattern)
            and (is_named_date or not _ALSO_NO_DATE.fullmatch(group.pattern))
        )
    )
    return share > MAJORITY


def _example(column: Column) -> str:
    return quoted(column.cell(int(column.filled.argmax())))
