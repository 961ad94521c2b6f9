"""Read a meter export: the stages, in their order."""

from dataclasses import replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.columns.channels import find_channels
from metercast.parsing.columns.classify import classify_columns
from metercast.parsing.columns.resolve_units import resolve_units
from metercast.parsing.columns.split_meters import group_rows
from metercast.parsing.columns.temperature_rise import read_temperature_rise
from metercast.parsing.columns.water_columns import find_water_columns
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.readers.open_file import open_file, read_tables
from metercast.parsing.results import Export
from metercast.parsing.series.extract import attach_utc_times, extract_series
from metercast.parsing.series.finalize import finalize_series
from metercast.parsing.series.hot_water import add_heat_series, resolve_water_units
from metercast.parsing.series.interval_ends import resolve_interval_ends
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.standards import is_standard, read_standard
from metercast.parsing.tables.table import Table
from metercast.parsing.text.cells import Grid
from metercast.parsing.times.row_times import read_row_times


def read_export(
    data: bytes, site: Site, answers: Answers = NO_ANSWERS, *, remembered: Answers = NO_ANSWERS
) -> Export:
    """Read the meter readings in a file, as it came from a utility, a logger or a spreadsheet.

    `data` is the file's bytes, and `site` gives the building's time zone and country. `answers`
    override what the file says. `remembered` ones, from an earlier file, apply only where this
    one settles nothing.

    Returns an `Export`: each meter's complete hours in kWh or m3, and what was understood and
    skipped. Raises `AmbiguousFileError` with a question to answer in `answers`,
    `UnreadableFileError` if nothing can be read with certainty, or `TooLargeError`.
    """
    context = ReadContext(site, answers, remembered)
    contents = open_file(data, context)
    standards = [content for content in contents if is_standard(content)]
    grids = [c for c in contents if isinstance(c, Grid) and c not in standards]
    found = context.read_each(standards, read_standard, lambda content: quoted(content.source))
    if grids or not found:
        try:
            found += read_tables(grids, _read_table, context)
        except UnreadableFileError as error:
            if not found:
                raise
            context.skip(f"The other files: {error}")
    series = finalize_series([raw for of_one_table in found for raw in of_one_table], context)
    return Export(series, context.understood(), context.skipped())


def _read_table(table: Table, context: ReadContext) -> list[RawSeries]:
    times = read_row_times(table, context)

    roles = classify_columns(table, times.columns)
    temperature_rise = None
    if water := find_water_columns(table, roles):
        temperature_rise = read_temperature_rise(table, roles, water, context)
        roles = water.remove_from(roles)
    grouping = group_rows(table, roles, times.wall)
    resolve = resolve_water_units if temperature_rise else resolve_units
    with_units = resolve(find_channels(table, roles, grouping, context), context)
    channels = [channel for channel, _ in with_units]

    timed = attach_utc_times(table, times, channels, context)
    if grouping.serials:
        timed = replace(timed, serials=grouping.serials.codes.astype(np.int64))
    series = [extract_series(timed, channel, measure, context) for channel, measure in with_units]
    if temperature_rise:
        return add_heat_series(channels, series, temperature_rise, timed, context)
    return resolve_interval_ends([raw for raw in series if len(raw.times)], timed, context)
