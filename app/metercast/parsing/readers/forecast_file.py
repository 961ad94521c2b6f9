"""A file of actual and forecast values, for the forecast audit."""

import numpy as np
import pandas as pd

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.domain.units import Unit
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.arrays import hourly_series
from metercast.parsing.columns.channels import Channel, find_channels
from metercast.parsing.columns.classify import Roles, sort_columns
from metercast.parsing.columns.split_meters import find_groups
from metercast.parsing.context import Context, listed
from metercast.parsing.readers.open_file import only_grids, open_file, read_tables
from metercast.parsing.series.extract import place_rows, to_track
from metercast.parsing.series.interval_ends import with_sides
from metercast.parsing.series.resample_intervals import hours_of_intervals
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.unit_table import MEASURED, Measure, measure_named
from metercast.parsing.times.row_times import read_timeline

_FORECAST = words.Words(
    "forecast* predict* pred expected yhat fcst *prognos* prognoz* *vorhersage prevision* prevu* "
    "previs* pronostic* voorspel* ennuste"
)
_ACTUAL = words.Words(
    "actual* measured metered observed true truth y ist istwert gemessen real reel* realise* "
    "mesure* medid* misurat* effettiv* consuntivo werkelijk* gemeten faktisk* toteuma"
)
_BESIDE = words.Words("lower upper low high p10 p90 q10 q90 err* residual* diff* deviation bias")
_AS_WRITTEN = Measure("", Unit.KWH)


def read_comparison(data: bytes, site: Site, answers: Answers = NO_ANSWERS) -> pd.DataFrame:
    """Hourly `actual` and `forecast`, NaN where unknown. Values without a unit stay as they are."""
    context = Context(site, answers, is_audited=_FORECAST)
    return read_tables(only_grids(open_file(data, context)), _read_table, context)[0]


def _read_table(table: Table, context: Context) -> pd.DataFrame:
    timeline = read_timeline(table, context)
    roles = sort_columns(table, timeline.columns)
    roles = Roles(
        [at for at in roles.numbers if not _BESIDE(table.headers[at])],
        roles.units,
        [],
        roles.labels,
    )
    channels = _choose(
        find_channels(table, roles, find_groups(table, roles, timeline.wall), context)
    )
    stated = [c.measure for c in channels.values() if c.measure and c.measure.unit]
    answer = measure_named(context.answers.unit or "")
    rows = place_rows(table, timeline, list(channels.values()), context)
    tracks = []
    for channel in channels.values():
        own = channel.measure if channel.measure in stated else None
        measure = (answer if len(set(stated)) < 2 else None) or own or [*stated, _AS_WRITTEN][0]
        tracks.append(to_track(rows, channel, measure, context, may_be_total=False))
    if len({track.measure.unit for track in tracks}) > 1:
        raise UnreadableFileError(
            "One column is energy and the other a volume. Give both in one unit."
        )
    columns = {}
    for name, track in zip(channels, with_sides(tracks, rows, context), strict=True):
        hours = hours_of_intervals(track, context)
        columns[name] = hourly_series(hours.starts, hours.values)
    frame = pd.concat(columns, axis=1, sort=True).reindex(columns=["actual", "forecast"])
    if np.isnan(frame["forecast"]).all():
        raise UnreadableFileError("No hour of the forecast is complete. Export every interval.")
    return frame


def _choose(channels: list[Channel]) -> dict[str, Channel]:
    forecasts = [channel for channel in channels if _FORECAST(channel.name)]
    others = [channel for channel in channels if channel not in forecasts]
    actuals = [c for c in others if _ACTUAL(c.name)] or [
        c for c in others if MEASURED(c.name) or c.measure
    ]
    actuals = actuals or others
    if len(forecasts) != 1 or len(actuals) > 1:
        raise UnreadableFileError(
            f"It is unclear which of {listed([channel.name for channel in channels])} is the "
            'forecast, and which the actual use. Name one column "forecast" and one "actual".'
        )
    return dict(zip(("forecast", "actual"), forecasts + actuals, strict=False))
