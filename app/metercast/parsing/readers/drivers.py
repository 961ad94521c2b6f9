"""Read a file of guests, booked rooms, production or the like, by the day or by the hour."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from metercast.domain.drivers import Driver
from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import on_the_clock
from metercast.domain.site import Site
from metercast.numerics.types import Floats, Ints
from metercast.parsing import limits
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.arrays import DAY, HOUR, hourly_means, hourly_series, sorted_unique
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.columns.classify import ColumnRoles, classify_columns, is_row_counter
from metercast.parsing.columns.split_meters import group_rows
from metercast.parsing.columns.values import read_values
from metercast.parsing.context import ReadContext, printable, quoted, quoted_list
from metercast.parsing.readers.open_file import open_grids, read_tables
from metercast.parsing.results import DriverExport
from metercast.parsing.series.duplicates import sort_and_deduplicate
from metercast.parsing.series.extract import attach_utc_times, extract_series
from metercast.parsing.series.interval_ends import resolve_interval_ends
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import Measure
from metercast.parsing.times.daily_rows import RowDates, read_row_dates
from metercast.parsing.times.row_times import read_row_times

# Labels name series only if the distinct times are fewer than this share of the rows. Otherwise
# they describe the day.
_MAX_DISTINCT_TIME_SHARE = 0.75

_NO_UNIT = Measure("")
_REMARKS = words.Words("note* comment* remark* bemerkung*")


class _DriverPart(NamedTuple):
    """What one table holds of a driver. Daily times are midnights on the wall, hourly ones UTC."""

    name: str
    is_daily: bool
    times: Ints
    values: Floats


def read_drivers(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> DriverExport:
    """Read a file with a date or a time, and columns of numbers such as guests or rooms booked.

    `data` is the file's bytes, and `site` gives the building's time zone and country. `answers`
    settle or correct how the file is read.

    Returns a daily or hourly `Driver` for each column, with what was understood and skipped.
    Raises `AmbiguousFileError`, `UnreadableFileError` or `TooLargeError`, as `read_export` does.
    """
    context = ReadContext(site, answers)
    parts_by_driver: dict[tuple[str, bool], list[_DriverPart]] = {}
    for parts in read_tables(open_grids(data, context), _read_table, context):
        for part in parts:
            parts_by_driver.setdefault((printable(part.name), part.is_daily), []).append(part)
    limits.check_limit(len(parts_by_driver), limits.MAX_SERIES, "series")
    drivers = []
    for (name, is_daily), parts in parts_by_driver.items():
        has_hourly_namesake = is_daily and (name, False) in parts_by_driver
        drivers.append(_join(f"{name} (daily)" if has_hourly_namesake else name, parts, context))
    return DriverExport(tuple(drivers), context.understood(), context.skipped())


def _join(name: str, parts: list[_DriverPart], context: ReadContext) -> Driver:
    times = np.concatenate([part.times for part in parts])
    raw = RawSeries(name, _NO_UNIT, times, np.concatenate([part.values for part in parts]))
    if not parts[0].is_daily:
        raw = sort_and_deduplicate(raw, context)
        return Driver(name, False, hourly_series(raw.times, raw.values))
    # These are wall times already, so a message must not convert them again.
    raw = sort_and_deduplicate(raw, replace(context, site=replace(context.site, timezone="UTC")))
    dates = pd.Index(pd.to_datetime(raw.times, unit="s").date, name="date")
    return Driver(name, True, pd.Series(raw.values, dates))


def _read_table(table: Table, context: ReadContext) -> list[_DriverPart]:
    dates = read_row_dates(table, context)
    found = _read_daily(table, dates, context) if dates else _read_subdaily(table, context)
    parts = [part for part in found if len(part.times)]
    if not parts:
        raise UnreadableFileError("No row has both a date and a number. Fill in the values.")
    return parts


def _find_channels(
    table: Table, time_columns: set[int], wall: Ints, context: ReadContext
) -> list[DataChannel]:
    """Every column of numbers counts, whatever its name, and none has a unit."""
    roles = classify_columns(table, time_columns, any_name=True)
    # A remark such as "Bad weather" does not say that the day's number is wrong.
    roles = replace(roles, statuses=[s for s in roles.statuses if not _REMARKS(table.headers[s])])
    positions = [at for at in roles.numbers if not is_row_counter(table, at)]
    times_repeat = len(sorted_unique(wall)) < _MAX_DISTINCT_TIME_SHARE * len(wall)
    naming_roles = ColumnRoles(labels=roles.labels if times_repeat else [])
    groups = group_rows(table, naming_roles, wall).groups
    limits.check_limit(len(positions) * len(groups), limits.MAX_SERIES, "series")
    used = {*time_columns, *positions, *(roles.labels if len(groups) > 1 else ())}
    if unused := [name for at, name in enumerate(table.headers) if name and at not in used]:
        context.skip(f"{quoted_list(unused)}: no daily or hourly amounts.")
    channels = []
    for at in positions:
        values, header = read_values(table, at, roles, context).values, table.name_of(at)
        for group in groups:
            labels = [*group.names, *group.quantities] if len(groups) > 1 else list(group.names)
            name = " ".join(labels if labels and len(positions) == 1 else [*labels, header])
            channels.append(DataChannel(name, name, group.rows, values[group.rows]))
    return channels


def _read_daily(table: Table, dates: RowDates, context: ReadContext) -> Iterator[_DriverPart]:
    context.add_finding(
        "Times", f"From {dates.source_name}. Each row is a day on the building's clock."
    )
    for channel in _find_channels(table, dates.columns, dates.wall, context):
        known = dates.valid[channel.rows] & ~np.isnan(channel.values)
        context.add_finding("Step", "One value a day.", series=channel.name)
        midnights = dates.wall[channel.rows][known]
        yield _DriverPart(channel.name, True, midnights, channel.values[known])


def _read_subdaily(table: Table, context: ReadContext) -> Iterator[_DriverPart]:
    times = read_row_times(table, context)
    channels = _find_channels(table, times.columns, times.wall, context)
    timed = attach_utc_times(table, times, channels, context)
    series = [extract_series(timed, c, _NO_UNIT, context, may_be_total=False) for c in channels]
    for raw in resolve_interval_ends(series, timed, context):
        gaps = np.diff(raw.times)
        if len(gaps) > 1 and HOUR < gaps.min() < DAY - HOUR:
            raise UnreadableFileError(
                f"The values of {quoted(raw.name)} are several hours apart. "
                "Give one for each hour, or one for each day."
            )
        yield _to_hourly_or_daily(raw.dropna(), context)


def _to_hourly_or_daily(raw: RawSeries, context: ReadContext) -> _DriverPart:
    """Among hourly rows, a column that is filled only at each midnight is daily."""
    # An interval's end belongs to the hour of the second before it.
    within_interval = raw.times - 1 if raw.is_end_stamped else raw.times
    hours, means = hourly_means(within_interval, raw.values, context.hour_offset)
    utc = pd.to_datetime(hours, unit="s", utc=True)
    days, hour_of_day = np.divmod(on_the_clock(utc, context.site.timezone, "h"), 24)
    if len(hours) > 1 and (hour_of_day == (23 if raw.is_end_stamped else 0)).all():
        context.add_finding("Step", "One value a day.", series=raw.name)
        return _DriverPart(raw.name, True, days * DAY, means)
    is_finer = len(hours) < len(raw.times)
    step = "Finer than an hour, so each hour is the mean of its values." if is_finer else "1 hour."
    context.add_finding("Step", step, series=raw.name)
    return _DriverPart(raw.name, False, hours, means)
