"""Read a meter export: the stages, in their order."""

from dataclasses import replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.columns.channels import find_channels
from metercast.parsing.columns.classify import sort_columns
from metercast.parsing.columns.resolve_units import settle_units
from metercast.parsing.columns.split_meters import find_groups
from metercast.parsing.columns.water_columns import find_water_columns
from metercast.parsing.context import Context, quoted
from metercast.parsing.readers.open_file import open_file, read_tables
from metercast.parsing.results import Export
from metercast.parsing.series.extract import place_rows, to_track
from metercast.parsing.series.finalize import finish
from metercast.parsing.series.hot_water import read_warming, settle_water_units, with_heat
from metercast.parsing.series.interval_ends import with_sides
from metercast.parsing.series.raw_series import Track
from metercast.parsing.standards import is_standard, read_standard
from metercast.parsing.tables.table import Table
from metercast.parsing.text.cells import Grid
from metercast.parsing.times.row_times import read_timeline


def read_export(
    data: bytes, site: Site, answers: Answers = NO_ANSWERS, *, remembered: Answers = NO_ANSWERS
) -> Export:
    """`answers` override the file. `remembered` ones apply only where it settles nothing."""
    context = Context(site, answers, remembered)
    contents = open_file(data, context)
    standards = [c for c in contents if is_standard(c)]
    grids = [c for c in contents if isinstance(c, Grid) and c not in standards]
    found = context.read_each(standards, read_standard, lambda content: quoted(content.origin))
    try:
        found += read_tables(grids, read_tracks, context) if grids or not found else []
    except UnreadableFileError as error:
        if not found:
            raise
        context.skip(f"The other files: {error}")
    series = finish([track for tracks in found for track in tracks], context)
    return Export(series, context.understood(), context.skipped())


def read_tracks(table: Table, context: Context) -> list[Track]:
    timeline = read_timeline(table, context)
    roles = sort_columns(table, timeline.columns)
    water = find_water_columns(table, roles)
    warming = read_warming(table, roles, water, context) if water else None
    roles = water.taken_from(roles) if water else roles
    grouping = find_groups(table, roles, timeline.wall)
    settle = settle_water_units if warming else settle_units
    settled = settle(find_channels(table, roles, grouping, context), context)
    channels = [channel for channel, _ in settled]
    serials = grouping.serials.codes.astype(np.int64) if grouping.serials else None
    rows = replace(place_rows(table, timeline, channels, context), serials=serials)
    tracks = [to_track(rows, channel, measure, context) for channel, measure in settled]
    if warming:
        return with_heat(channels, tracks, warming, rows, context)
    return with_sides([track for track in tracks if len(track.times)], rows, context)
