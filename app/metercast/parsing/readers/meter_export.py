"""Read a meter export: the stages, in their order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.domain.site import Site
from metercast.parsing.answers import NO_ANSWERS, Answers
from metercast.parsing.columns.channels import find_channels
from metercast.parsing.columns.classify import classify_columns
from metercast.parsing.columns.non_meters import drop_non_meters
from metercast.parsing.columns.passes import find_passes, find_summary_rows
from metercast.parsing.columns.resolve_units import resolve_units
from metercast.parsing.columns.revisions import drop_superseded_rows
from metercast.parsing.columns.split_meters import group_rows
from metercast.parsing.columns.split_sections import split_sections
from metercast.parsing.columns.temperature_rise import read_temperature_rise
from metercast.parsing.columns.unit_answers import check_series_names, mixes_fuels
from metercast.parsing.columns.water_columns import find_water_columns
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.readers.open_file import open_file, read_tables
from metercast.parsing.results import Export
from metercast.parsing.series.extract import attach_utc_times, extract_series
from metercast.parsing.series.finalize import finalize_series
from metercast.parsing.series.hot_water import add_heat_series, resolve_water_units
from metercast.parsing.series.idle_registers import mark_idle_registers
from metercast.parsing.series.interval_ends import resolve_interval_ends
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.standards import is_standard, read_standard
from metercast.parsing.tables.table import Table
from metercast.parsing.text.cells import Grid
from metercast.parsing.times.row_times import read_row_times


def read_export(
    data: bytes,
    site: Site,
    answers: Answers = NO_ANSWERS,
    *,
    remembered: Answers = NO_ANSWERS,
    wanted: Sequence[str] = (),
) -> Export:
    """Read the meter readings in a file, as it came from a utility, a logger or a spreadsheet.

    `data` is the file's bytes, and `site` gives the building's time zone and country. `answers`
    override what the file says. `remembered` ones, from an earlier file, apply only where this
    one settles nothing. `wanted` names the series that will be used, if not all: `answers.unit` is
    then for those, and the unit of another fuel is not asked for.

    Returns an `Export`: each meter's complete hours in kWh or m3, and what was understood and
    skipped. Raises `AmbiguousFileError` with a question to answer in `answers`,
    `UnreadableFileError` if nothing can be read with certainty, or `TooLargeError`.
    """
    context = ReadContext(site, answers, remembered, wanted=tuple(wanted))
    found = _read_parts(data, context)
    if len(found) > 1 and mixes_fuels(context.unitless_series):
        # The first table was read before it was known that a later one holds another fuel.
        context = context.unheard()
        found = _read_parts(data, context)
    raws = [raw for of_one_part in found for raw in of_one_part]
    check_series_names([raw.name for raw in raws], answers)
    series = finalize_series(raws, context)
    return Export(series, context.understood(), context.skipped())


def _read_parts(data: bytes, context: ReadContext) -> list[list[RawSeries]]:
    """The series of each table, and of each document in a standard format."""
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
    return found


def _read_table(table: Table, context: ReadContext) -> list[RawSeries]:
    times = read_row_times(table, context)
    passes = find_passes(table, times.wall)
    is_summary = find_summary_rows(table, times.wall, passes, context)
    if is_summary.any():
        context.skip(f"{table.describe_rows(is_summary)}: totals of a day or more.")
        return _read_table(table.take(~is_summary), context)

    roles = classify_columns(table, times.columns)
    temperature_rise = None
    if water := find_water_columns(table, roles):
        temperature_rise = read_temperature_rise(table, roles, water, context)
        roles = water.remove_from(roles)
    grouping = group_rows(table, roles, times.wall)
    roles = drop_non_meters(table, roles, grouping.key_columns, times.wall, context)
    grouping = drop_superseded_rows(table, roles, grouping, times.wall, context)
    grouping = split_sections(table, roles, grouping, times.wall, passes, context)
    resolve = resolve_water_units if temperature_rise else resolve_units
    with_units = resolve(find_channels(table, roles, grouping, context), context)
    with_units = mark_idle_registers(with_units, times.wall)
    channels = [channel for channel, _ in with_units]

    timed = attach_utc_times(table, times, channels, context)
    if grouping.serials:
        timed = replace(timed, serials=grouping.serials.codes.astype(np.int64))
    series = [extract_series(timed, channel, measure, context) for channel, measure in with_units]
    if temperature_rise:
        return add_heat_series(channels, series, temperature_rise, timed, context)
    return resolve_interval_ends([raw for raw in series if len(raw.times)], timed, context)
