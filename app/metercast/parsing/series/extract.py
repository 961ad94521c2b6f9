"""Give a table's rows their UTC times, and extract each channel as a raw series."""

from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Ints
from metercast.parsing.arrays import (
    HOUR,
    mask_as_slice,
    most_frequent,
    positions_as_slice,
    sorted_unique,
)
from metercast.parsing.columns.channels import DataChannel
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.series.detect_running_totals import is_running_total
from metercast.parsing.series.duplicates import sort_and_deduplicate
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.steps import snap_to_grid
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.unit_table import Measure
from metercast.parsing.times.clock_change_rows import RowContent
from metercast.parsing.times.daylight_saving import UtcTimes, convert_to_utc
from metercast.parsing.times.repeated_hour import resolve_ambiguous_times
from metercast.parsing.times.row_times import RowTimes

_OPENING_READ = words.Words("start* begin* opening previous anfang*")


@dataclass(frozen=True, eq=False)
class TimedTable:
    """A table with its rows' times, as written and in UTC. `serials` is as in `RawSeries`."""

    table: Table
    written: RowTimes
    utc: UtcTimes
    serials: Ints | None = None


def attach_utc_times(
    table: Table, times: RowTimes, channels: list[DataChannel], context: ReadContext
) -> TimedTable:
    has_value, is_nonzero = np.zeros((2, len(table)), dtype=bool)
    for channel in channels:
        has_value[positions_as_slice(channel.rows)] |= ~np.isnan(channel.values)
        is_nonzero[positions_as_slice(channel.rows)] |= (channel.values > 0) | (channel.values < 0)
    utc = convert_to_utc(table, times, RowContent(has_value, is_nonzero), context)
    if utc.lengths is not None:
        # If all are too long, they stay, so that resampling can say how coarse the series is.
        is_too_long = utc.valid & (utc.lengths > HOUR)
        if is_too_long.any() and not is_too_long[utc.valid].all():
            context.skip(f"{table.describe_rows(is_too_long)}: longer than an hour.")
            utc = replace(utc, valid=utc.valid & ~is_too_long)
    if not (utc.valid & has_value).any():
        raise UnreadableFileError(f"No row has both a time and a value. {ASK_THE_UTILITY}")
    return TimedTable(table, times, utc)


def extract_series(
    timed: TimedTable,
    channel: DataChannel,
    measure: Measure,
    context: ReadContext,
    *,
    may_be_total: bool = True,
) -> RawSeries:
    """The channel's rows that have a definite time, sorted and without duplicates."""
    utc = timed.utc
    valid = mask_as_slice(utc.valid[positions_as_slice(channel.rows)])
    rows, values = positions_as_slice(channel.rows[valid]), channel.values[valid]
    times = utc.times[rows]
    is_total = (
        may_be_total and not measure.is_rate and is_running_total(channel, times, values, context)
    )
    times, is_ambiguous = resolve_ambiguous_times(
        times, utc.fold_shift[rows], values, is_running_total=is_total
    )
    if (lost := is_ambiguous & ~np.isnan(values)).any():
        context.skip(
            f"{timed.table.describe_rows(channel.rows[valid][lost])}: in the hour that came "
            "twice as the clocks went back, and nothing shows whether in the first or the second."
        )
    raw = RawSeries(
        channel.name,
        measure,
        times,
        values,
        lengths=None if utc.lengths is None else utc.lengths[rows],
        serials=None if timed.serials is None else timed.serials[rows],
        is_running_total=is_total,
        description=channel.description,
        site_clock=utc.site_clock,
    )
    if is_total:
        read_times = _read_times(raw, timed, context)
        factor = measure.factor * _stated_multiplier(timed.table, channel, context)
        raw = replace(raw, times=read_times, lengths=None, measure=replace(measure, factor=factor))
    else:
        times, are_inclusive_ends = snap_to_grid(times)
        raw = replace(raw, times=times, is_end_stamped=are_inclusive_ends)
    return sort_and_deduplicate(raw.take(~is_ambiguous) if is_ambiguous.any() else raw, context)


def _read_times(raw: RawSeries, timed: TimedTable, context: ReadContext) -> Ints:
    """When a running total was read, which in a row that covers an interval may be at its end."""
    if raw.lengths is not None and timed.written.totals_at_end and not _OPENING_READ(raw.name):
        return raw.times + raw.lengths
    if _is_home_assistant_statistics(timed) and len(gaps := np.diff(sorted_unique(raw.times))):
        text = "Each total is that at the end of its row's interval, as in Home Assistant."
        context.add_finding("Statistics", text)
        return raw.times + min(most_frequent(gaps), HOUR)
    return raw.times


def _is_home_assistant_statistics(timed: TimedTable) -> bool:
    """Those give an interval's `start`, and the total at its end."""
    headers = {header.lower() for header in timed.table.headers}
    has_headers = bool({"statistic_id", "metadata_id"} & headers) or {"state", "sum"} <= headers
    gives_only_start = timed.written.boundary == "start" and not timed.written.gives_start_and_end
    return has_headers and gives_only_start


def _stated_multiplier(table: Table, channel: DataChannel, context: ReadContext) -> float:
    """A meter behind a current transformer counts only a stated fraction of the use."""
    in_columns = [at for at, header in enumerate(table.headers) if words.MULTIPLIER(header)]
    if in_columns:
        cells = table.columns[in_columns[0]].take(channel.rows)
    else:
        cells = Column.of([value for name, value in table.preamble.facts if words.MULTIPLIER(name)])
    stated = {number for number in np.unique(read_numbers(cells).values) if number > 0}
    if len(stated) > 1:
        raise UnreadableFileError(
            f"The multiplier of {quoted(channel.name)} changes within the file. "
            "Export the use per interval, or one file for each multiplier."
        )
    multiplier = float(max(stated, default=1))
    if multiplier != 1:
        text = f"The reads are multiplied by {multiplier:g}, as the file says."
        context.add_finding("Multiplier", text, series=channel.name)
    return multiplier
