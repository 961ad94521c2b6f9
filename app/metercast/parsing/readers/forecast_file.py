"""Read a file of actual and forecast values, for the forecast audit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.domain.units import Unit
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.arrays import hourly_series
from metercast.parsing.columns.channels import DataChannel, find_channels
from metercast.parsing.columns.classify import classify_columns
from metercast.parsing.columns.split_meters import group_rows
from metercast.parsing.context import ReadContext, quoted_list
from metercast.parsing.readers.open_file import open_grids, read_tables
from metercast.parsing.series.extract import attach_utc_times, extract_series
from metercast.parsing.series.interval_ends import resolve_interval_ends
from metercast.parsing.series.resample_intervals import resample_intervals
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import QUANTITY_WORDS, Measure, parse_measure
from metercast.parsing.times.row_times import read_row_times

_FORECAST = words.Words(
    "forecast* predict* pred expected yhat fcst *prognos* prognoz* *vorhersage prevision* prevu* "
    "previs* pronostic* voorspel* ennuste"
)
_ACTUAL = words.Words(
    "actual* measured metered observed true truth y ist istwert gemessen real reel* realise* "
    "mesure* medid* misurat* effettiv* consuntivo werkelijk* gemeten faktisk* toteuma"
)
_BOUND_OR_ERROR = words.Words(
    "lower upper low high p10 p90 q10 q90 err* residual* diff* deviation bias"
)
_UNCONVERTED = Measure("", Unit.KWH)


def read_comparison(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> pd.DataFrame:
    """Read a file with a column of forecasts and, optionally, one of actual use.

    `data` is the file's bytes, and `site` gives the building's time zone and country. `answers`
    settle or correct how the file is read.

    Returns the columns `actual` and `forecast`, indexed by each hour's start in UTC, with NaN where
    one is unknown. Values with a unit are converted to kWh or m3, and the others stay as they are.
    Raises `AmbiguousFileError`, `UnreadableFileError` or `TooLargeError`, as `read_export` does.
    """
    context = ReadContext(site, answers, keeps_absurd_values=_FORECAST)
    return read_tables(open_grids(data, context), _read_table, context)[0]


def _read_table(table: Table, context: ReadContext) -> pd.DataFrame:
    times = read_row_times(table, context)
    roles = classify_columns(table, times.columns)
    numbers = [at for at in roles.numbers if not _BOUND_OR_ERROR(table.headers[at])]
    roles = replace(roles, numbers=numbers, statuses=[])
    found = find_channels(table, roles, group_rows(table, roles, times.wall), context)
    by_column = _choose_forecast_and_actual(found)
    channels = list(by_column.values())
    timed = attach_utc_times(table, times, channels, context)
    series = [
        extract_series(timed, channel, measure, context, may_be_total=False)
        for channel, measure in zip(channels, _choose_measures(channels, context), strict=True)
    ]
    if len({raw.measure.unit for raw in series}) > 1:
        raise UnreadableFileError(
            "One column is energy and the other a volume. Give both in one unit."
        )
    columns = {}
    for name, raw in zip(by_column, resolve_interval_ends(series, timed, context), strict=True):
        hourly = resample_intervals(raw, context)
        columns[name] = hourly_series(hourly.starts, hourly.values)
    frame = pd.concat(columns, axis=1, sort=True).reindex(columns=["actual", "forecast"])
    if np.isnan(frame["forecast"]).all():
        raise UnreadableFileError("No hour of the forecast is complete. Export every interval.")
    return frame


def _choose_forecast_and_actual(channels: list[DataChannel]) -> dict[str, DataChannel]:
    """By the name of the result's column. There need be no "actual"."""
    forecasts = [channel for channel in channels if _FORECAST(channel.name)]
    others = [channel for channel in channels if channel not in forecasts]
    actuals = (
        [channel for channel in others if _ACTUAL(channel.name)]
        or [channel for channel in others if QUANTITY_WORDS(channel.name) or channel.measure]
        or others
    )
    if len(forecasts) != 1 or len(actuals) > 1:
        raise UnreadableFileError(
            f"It is unclear which of {quoted_list([channel.name for channel in channels])} is the "
            'forecast, and which the actual use. Name one column "forecast" and one "actual".'
        )
    return dict(zip(("forecast", "actual"), forecasts + actuals, strict=False))


def _choose_measures(channels: list[DataChannel], context: ReadContext) -> list[Measure]:
    """An answer applies unless the two state different units. Else one's unit serves for both."""
    stated = {c: c.measure for c in channels if c.measure and c.measure.unit}
    answer = parse_measure(context.answers.unit or "")
    if answer and len(set(stated.values())) < 2:
        return [answer] * len(channels)
    default = next(iter(stated.values()), _UNCONVERTED)
    return [stated.get(channel, default) for channel in channels]
