"""A file of guests, booked rooms, production or the like, by the day or by the hour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.domain.drivers import Driver
from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import on_the_clock
from metercast.domain.site import Site
from metercast.numerics.types import Ints
from metercast.parsing import limits
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.arrays import DAY, HOUR, distinct, hourly_means, hourly_series
from metercast.parsing.columns.channels import Channel, counts_rows
from metercast.parsing.columns.classify import Roles, read_column, sort_columns
from metercast.parsing.columns.split_meters import find_groups
from metercast.parsing.context import Context, listed, printable, quoted
from metercast.parsing.readers.open_file import only_grids, open_file, read_tables
from metercast.parsing.results import DriverExport
from metercast.parsing.series.extract import place_rows, to_track
from metercast.parsing.series.interval_ends import with_sides
from metercast.parsing.series.raw_series import Track, in_order
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import Measure
from metercast.parsing.times.daily_rows import Days, read_days
from metercast.parsing.times.row_times import read_timeline

# A daily track's times are local midnights on the wall, and an hourly one's are in UTC.
_DAILY, _HOURLY = Measure("daily"), Measure("hourly")
_REMARKS = words.Words("note* comment* remark* bemerkung*")


def read_drivers(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> DriverExport:
    context = Context(site, answers)
    alike: dict[tuple[str, Measure], list[Track]] = {}
    for tracks in read_tables(only_grids(open_file(data, context)), _read_table, context):
        for track in tracks:
            alike.setdefault((printable(track.name), track.measure), []).append(track)
    limits.check_limit(len(alike), limits.MAX_SERIES, "series")
    drivers = []
    for (name, step), tracks in alike.items():
        is_taken = step is _DAILY and (name, _HOURLY) in alike
        drivers.append(_joined(f"{name} (daily)" if is_taken else name, tracks, context))
    return DriverExport(tuple(drivers), context.understood(), context.skipped())


def _joined(name: str, tracks: list[Track], context: Context) -> Driver:
    step = tracks[0].measure
    times, values = (
        np.concatenate([track.times for track in tracks]),
        np.concatenate([track.values for track in tracks]),
    )
    if step is _HOURLY:
        track = in_order(Track(name, step, times, values), context)
        return Driver(name, False, hourly_series(track.times, track.values))
    on_the_wall = replace(context, site=replace(context.site, timezone="UTC"))
    track = in_order(Track(name, step, times, values), on_the_wall)
    dates = pd.Index(pd.to_datetime(track.times, unit="s").date, name="date")
    return Driver(name, True, pd.Series(track.values, dates))


def _read_table(table: Table, context: Context) -> list[Track]:
    days = read_days(table, context)
    found = _daily(table, days, context) if days else _hourly(table, context)
    tracks = [track for track in found if len(track.times)]
    if not tracks:
        raise UnreadableFileError("No row has both a date and a number. Fill in the values.")
    return tracks


def _channels(table: Table, taken: set[int], wall: Ints, context: Context) -> list[Channel]:
    roles = sort_columns(table, taken, any_name=True)
    # A remark such as "Bad weather" does not say that the day's number is wrong.
    roles = replace(roles, statuses=[s for s in roles.statuses if not _REMARKS(table.headers[s])])
    positions = [at for at in roles.numbers if not counts_rows(table, at)]
    # Labels name series only where times repeat. Otherwise they describe the day.
    naming = roles.labels if len(distinct(wall)) < 0.75 * len(wall) else []
    groups = find_groups(table, Roles(labels=naming), wall).groups
    limits.check_limit(len(positions) * len(groups), limits.MAX_SERIES, "series")
    used = {*taken, *positions, *(roles.labels if len(groups) > 1 else ())}
    if unused := [name for at, name in enumerate(table.headers) if name and at not in used]:
        context.skip(f"{listed(unused)}: no daily or hourly amounts.")
    channels = []
    for at in positions:
        values, header = read_column(table, at, roles, context).values, table.name_of(at)
        for group in groups:
            labels = [*group.names, *group.kinds] if len(groups) > 1 else list(group.names)
            name = " ".join(labels if labels and len(positions) == 1 else [*labels, header])
            channels.append(Channel(name, name, group.rows, values[group.rows], None))
    return channels


def _daily(table: Table, days: Days, context: Context) -> Iterator[Track]:
    context.found("Times", f"From {days.name}. Each row is a day on the building's clock.")
    for channel in _channels(table, days.columns, days.wall, context):
        known = days.valid[channel.rows] & ~np.isnan(channel.values)
        context.found("Step", "One value a day.", series=channel.name)
        yield Track(channel.name, _DAILY, days.wall[channel.rows][known], channel.values[known])


def _hourly(table: Table, context: Context) -> Iterator[Track]:
    timeline = read_timeline(table, context)
    channels = _channels(table, timeline.columns, timeline.wall, context)
    rows = place_rows(table, timeline, channels, context)
    tracks = [to_track(rows, each, _HOURLY, context, may_be_total=False) for each in channels]
    for track in with_sides(tracks, rows, context):
        gaps = np.diff(track.times)
        if len(gaps) > 1 and HOUR < gaps.min() < DAY - HOUR:
            raise UnreadableFileError(
                f"The values of {quoted(track.name)} are several hours apart. "
                "Give one for each hour, or one for each day."
            )
        yield _by_hour_or_day(track.take(~np.isnan(track.values)), context)


def _by_hour_or_day(track: Track, context: Context) -> Track:
    """Among hourly rows, a column that is filled only at each midnight is daily."""
    hours, means = hourly_means(track.times - track.marks_end, track.values, context.hour_offset)
    times = pd.to_datetime(hours, unit="s", utc=True)
    days, hour = np.divmod(on_the_clock(times, context.site.timezone, "h"), 24)
    if len(hours) > 1 and (hour == (23 if track.marks_end else 0)).all():
        context.found("Step", "One value a day.", series=track.name)
        return Track(track.name, _DAILY, days * DAY, means)
    is_finer = len(hours) < len(track.times)
    step = "Finer than an hour, so each hour is the mean of its values." if is_finer else "1 hour."
    context.found("Step", step, series=track.name)
    return Track(track.name, _HOURLY, hours, means)
