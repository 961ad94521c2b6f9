"""Files with an ISO time in the first column and hourly values in the others."""

import gzip
import io
from collections.abc import Sequence
from datetime import datetime, timedelta

import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.hours import grid_offset
from metercast.domain.site import Site
from metercast.domain.units import Unit
from metercast.domain.weather import WEATHER_COLUMNS
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.results import Export, Finding, Fragment, MeterSeries, WeatherExport

_TIMES = Finding("Times", "Each time is assumed to start its interval.", "stamps")


def _frame(data: bytes, site: Site) -> pd.DataFrame:
    try:
        data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
        frame = pd.read_csv(io.BytesIO(data), index_col=0).astype(float)
        index = pd.DatetimeIndex(pd.to_datetime(frame.index, format="ISO8601"))
        index = index if index.tz else index.tz_localize(site.timezone, ambiguous="infer")
    except (ValueError, OSError, EOFError) as error:
        raise UnreadableFileError("The file needs a time column and a value column.") from error
    if len(frame) < 2 or frame.empty or index.has_duplicates or index.hasnans:
        raise UnreadableFileError("The file needs two or more rows, each with its own time.")
    return frame.set_axis(index.tz_convert("UTC")).sort_index()


def _series(values: pd.Series, step: timedelta, unit: Unit, site: Site) -> MeterSeries:
    if step > timedelta(hours=1):
        raise UnreadableFileError("Hourly or finer readings are needed.")
    values = values.dropna()
    starts = [int(moment.timestamp()) for moment in values.index]
    parts = [Fragment(s, s + step.seconds, v) for s, v in zip(starts, values, strict=True)]
    hourly = complete_hours(parts, site.timezone)
    whole = {int(hour.timestamp()) for hour in hourly.index}
    offset = grid_offset(site.timezone).seconds
    rest = tuple(p for p in parts if p.start - (p.start - offset) % 3600 not in whole)
    return MeterSeries(str(values.name), unit, hourly, rest)


def complete_hours(fragments: Sequence[Fragment], timezone: str) -> pd.Series:
    offset = grid_offset(timezone).seconds
    rows = [(f.start, f.end - f.start, f.value) for f in fragments]
    parts = pd.DataFrame(rows, columns=["start", "length", "value"], dtype=float)
    parts = parts.drop_duplicates("start", keep="last")
    sums = parts.groupby(parts.start - (parts.start - offset) % 3600).sum()
    hourly = sums.value[sums.length == 3600]
    return hourly.set_axis(pd.to_datetime(hourly.index.astype("int64"), unit="s", utc=True))


def read_export(
    data: bytes, site: Site, answers: Answers = NO_ANSWERS, *, remembered: Answers = NO_ANSWERS
) -> Export:
    frame = _frame(data, site)
    step = frame.index.to_series().diff().min()
    series = []
    for name in frame:
        unit = answers.unit or ("kWh" if "kwh" in str(name).lower() else remembered.unit)
        if unit not in ("kWh", "m3"):
            raise UnreadableFileError(f"The unit of {name!r} must be kWh or m3.")
        series.append(_series(frame[name], step, Unit(unit), site))
    return Export(tuple(series), (_TIMES,))


def read_points(
    times: Sequence[datetime],
    values: Sequence[float],
    site: Site,
    *,
    unit: str,
    step: timedelta | None = None,
    running_total: bool = False,
) -> MeterSeries:
    if running_total or unit not in ("kWh", "m3"):
        raise UnreadableFileError("Readings must be use per interval, in kWh or m3.")
    points = pd.Series(values, pd.to_datetime(list(times), utc=True), name="readings").sort_index()
    found = points.index.to_series().diff().min() if len(points) > 1 else timedelta(hours=1)
    return _series(points, step or found, Unit(unit), site)


def read_weather(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> WeatherExport:
    return WeatherExport(_frame(data, site).reindex(columns=list(WEATHER_COLUMNS)), (_TIMES,))


def read_comparison(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> pd.DataFrame:
    return _frame(data, site).reindex(columns=["actual", "forecast"])
