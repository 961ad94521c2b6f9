"""Read a file of weather observations or forecasts."""

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.domain.weather import TEMPERATURE, WEATHER_COLUMNS
from metercast.numerics.types import Floats, Ints
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.arrays import DAY, HOUR, MINUTE, hourly_means, hourly_series
from metercast.parsing.columns.classify import ColumnRoles, classify_columns
from metercast.parsing.columns.split_meters import group_rows
from metercast.parsing.context import ReadContext, quoted_list
from metercast.parsing.readers.open_file import open_grids, read_tables
from metercast.parsing.readers.weather_columns import find_weather_columns, read_weather_column
from metercast.parsing.results import WeatherExport
from metercast.parsing.series.extract import attach_utc_times, extract_series
from metercast.parsing.series.hourly_use import hour_boundaries
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.tables.table import Table
from metercast.parsing.text.unit_table import Measure
from metercast.parsing.times.row_times import read_row_times

# Values at a step from the first of these to the second are interpolated. Finer ones are averaged.
_MIN_INTERPOLATED_STEP = 45 * MINUTE
_MAX_STEP = 3 * HOUR
# Interpolation spans an hour or, if more than this share of the gaps match it, the file's own step.
_MIN_REGULAR_SHARE = 0.8
# An observation may come this much later than that.
_STEP_TOLERANCE = 15 * MINUTE
_DECIMALS = 6
_YEAR = 365.25 * DAY
# Leap days keep a jump from being an exact number of years.
_MAX_SEAM_ERROR = 2 * DAY


def read_weather(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> WeatherExport:
    """Read one place's outdoor temperature and, if the file has them, humidity and irradiance.

    `data` is the file's bytes, and `site` gives the building's time zone and country. `answers`
    settle or correct how the file is read.

    Returns a `WeatherExport`. Its `hourly` is indexed by each hour's start in UTC, and has the
    columns `temperature_c`, `humidity_pct` and `irradiance_wm2`, with NaN where one is unknown.
    Raises `AmbiguousFileError`, `UnreadableFileError` or `TooLargeError`, as `read_export` does.
    """
    context = ReadContext(site, answers)
    hourly, *others = read_tables(open_grids(data, context), _read_table, context)
    for frame in others:
        hourly = hourly.combine_first(frame)
    return WeatherExport(hourly[list(WEATHER_COLUMNS)], context.understood(), context.skipped())


def _read_table(table: Table, context: ReadContext) -> pd.DataFrame:
    times = read_row_times(table, context)
    roles = classify_columns(table, times.columns)
    positions = find_weather_columns(table, roles, context)
    _refuse_several_stations(table, roles, times.wall)
    median_gap = np.median(np.diff(np.unique(times.wall))) if np.ptp(times.wall) else HOUR
    step = min(float(median_gap), _MAX_STEP)
    channels = {
        name: read_weather_column(table, at, roles, name, step, context)
        for name, at in positions.items()
    }
    timed = attach_utc_times(table, times, list(channels.values()), context)
    is_end_stamped = (context.answers.stamps or times.boundary) == "end"
    meaning = (
        "the end of its interval"
        if is_end_stamped
        else "the moment measured, or its interval's start"
    )
    context.add_finding("Times", f"From {times.source_name}. Each marks {meaning}.", "stamps")
    columns = {}
    for name, channel in channels.items():
        raw = extract_series(timed, channel, Measure(name), context, may_be_total=False)
        looks_back = is_end_stamped or _is_open_meteo_sunlight(table, channel.name)
        columns[name] = hourly_series(*_resample_weather(raw, looks_back, context))
    frame = pd.concat(columns, axis=1, sort=True).reindex(columns=list(WEATHER_COLUMNS))
    if frame[TEMPERATURE].isna().all():
        raise UnreadableFileError("No hour has a temperature. Export hourly weather.")
    if not is_end_stamped and any(_is_open_meteo_sunlight(table, h) for h in table.headers):
        # Its first value is of the hour before the file's period.
        frame = frame.loc[frame[TEMPERATURE].first_valid_index() :]
    _note_typical_year(times.wall[times.valid], context)
    return frame.dropna(how="all")


def _is_open_meteo_sunlight(table: Table, header: str) -> bool:
    """That is the mean of the hour before its time, unlike the temperature beside it."""
    return (
        header.split()[:1] == ["shortwave_radiation"]
        and "utc_offset_seconds" in table.preamble.text
    )


def _note_typical_year(wall: Ints, context: ReadContext) -> None:
    """In one, the calendar runs on from row to row while the year jumps back and forth."""
    jumps = np.diff(wall)
    years = np.round(jumps / _YEAR)
    is_seam = (years != 0) & (np.abs(jumps - years * _YEAR) < _MAX_SEAM_ERROR)
    if is_seam.any():
        context.add_finding(
            "Typical year",
            "The months come from different years, and each is kept under its own year. Only "
            "readings from those very months get weather from it. For the others, get the weather "
            "of the years that they cover.",
        )


def _refuse_several_stations(table: Table, roles: ColumnRoles, wall: Ints) -> None:
    groups = group_rows(table, ColumnRoles(labels=roles.labels), wall).groups
    stations = list(dict.fromkeys(" ".join(group.names) for group in groups))
    if len(stations) > 1:
        raise UnreadableFileError(
            f"The file holds the weather of several places: {quoted_list(stations)}. "
            "Export only one."
        )


def _resample_weather(
    raw: RawSeries, is_end_stamped: bool, context: ReadContext
) -> tuple[Ints, Floats]:
    """The starts of the hours that have a value, and those values. Shape (n_hours,)."""
    gaps = np.diff(raw.times)
    step = int(np.median(gaps)) if len(gaps) else HOUR
    if step > _MAX_STEP and gaps.min() > _MAX_STEP:
        raise UnreadableFileError("The weather is not hourly. Export it by the hour.")
    raw = raw.dropna()
    times = raw.times - min(step, HOUR) if is_end_stamped else raw.times
    if not len(times):
        return times, raw.values
    if step < _MIN_INTERPOLATED_STEP:
        hours, means = hourly_means(times, raw.values, context.hour_offset)
        context.add_finding("Step", "Finer than an hour, so each hour is the mean of its values.")
        return hours, means.round(_DECIMALS)
    hours = hour_boundaries(times[0], times[-1] + 1, context.hour_offset)
    before, after = np.searchsorted(times, hours, "right") - 1, np.searchsorted(times, hours)
    is_regular = len(gaps) > 0 and (gaps == step).mean() > _MIN_REGULAR_SHARE
    max_gap = (min(step, _MAX_STEP) if is_regular else HOUR) + _STEP_TOLERANCE
    known = times[after] - times[before] <= max_gap
    if (before != after)[known].any():
        context.add_finding("Step", "Values are interpolated to the start of the building's hours.")
    return hours[known], np.interp(hours[known], times, raw.values).round(_DECIMALS)
