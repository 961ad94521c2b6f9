"""Place a table's rows in time, and take each series' track from them."""

from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Ints
from metercast.parsing.arrays import HOUR, commonest, distinct, span_at, span_of
from metercast.parsing.columns.channels import Channel
from metercast.parsing.context import Context, quoted
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.series.detect_running_totals import is_running_total
from metercast.parsing.series.raw_series import Track, in_order
from metercast.parsing.series.resample_intervals import snap
from metercast.parsing.tables.table import Table
from metercast.parsing.text import vocabulary as words
from metercast.parsing.text.cells import Column
from metercast.parsing.text.numbers import read_numbers
from metercast.parsing.text.unit_table import Measure
from metercast.parsing.times.daylight_saving import Placed, place
from metercast.parsing.times.repeated_hour import settle_repeats
from metercast.parsing.times.row_times import Timeline


@dataclass(frozen=True, eq=False)
class Rows:
    """A table with its rows placed in time."""

    table: Table
    timeline: Timeline
    placed: Placed
    serials: Ints | None = None


def place_rows(table: Table, timeline: Timeline, channels: list[Channel], context: Context) -> Rows:
    valued, active = np.zeros((2, len(table)), dtype=bool)
    for channel in channels:
        valued[span_at(channel.rows)] |= ~np.isnan(channel.values)
        active[span_at(channel.rows)] |= (channel.values > 0) | (channel.values < 0)
    placed = place(table, timeline, valued, active, context)
    if placed.length is not None:
        is_long = placed.valid & (placed.length > HOUR)
        if is_long.any() and not is_long[placed.valid].all():
            context.skip(f"{table.where(is_long)}: longer than an hour.")
            placed = replace(placed, valid=placed.valid & ~is_long)
    if not (placed.valid & valued).any():
        raise UnreadableFileError(f"No row has both a time and a value. {ASK_THE_UTILITY}")
    return Rows(table, timeline, placed)


def to_track(
    rows: Rows, channel: Channel, measure: Measure, context: Context, *, may_be_total: bool = True
) -> Track:
    placed = rows.placed
    valid = span_of(placed.valid[span_at(channel.rows)])
    kept, values = span_at(channel.rows[valid]), channel.values[valid]
    times = placed.moments[kept]
    is_total = may_be_total and is_running_total(
        channel.name, channel.description, measure, times, values, context
    )
    times, unsure = settle_repeats(times, placed.repeat[kept], values, is_total)
    if (lost := unsure & ~np.isnan(values)).any():
        where = rows.table.where(channel.rows[valid][lost])
        context.skip(
            f"{where}: in the hour that came twice as the clocks went back, "
            "and nothing shows whether in the first or the second."
        )
    lengths = None if placed.length is None else placed.length[kept]
    marks_end = False
    if is_total:
        is_opening = words.Words("start* begin* opening previous anfang*")(channel.name)
        if lengths is not None and rows.timeline.reads_at_end and not is_opening:
            times = times + lengths
        elif _is_statistic(rows) and len(gaps := np.diff(distinct(times))):
            times = times + min(commonest(gaps), HOUR)
            text = "Each total is that at the end of its row's interval, as in Home Assistant."
            context.found("Statistics", text)
        measure = replace(
            measure, factor=measure.factor * _multiplier(rows.table, channel, context)
        )
        lengths = None
    else:
        times, marks_end = snap(times)
    serials = None if rows.serials is None else rows.serials[kept]
    track = Track(
        channel.name,
        measure,
        times,
        values,
        lengths,
        serials,
        marks_end,
        is_total,
        channel.description,
    )
    return in_order(track.take(~unsure) if unsure.any() else track, context)


def _is_statistic(rows: Rows) -> bool:
    """Home Assistant's statistics give an interval's `start`, and the dial at its end."""
    headers = {header.lower() for header in rows.table.headers}
    is_named = {"statistic_id", "metadata_id"} & headers or {"state", "sum"} <= headers
    return bool(is_named) and rows.timeline.side == "start" and not rows.timeline.is_spanned


def _multiplier(table: Table, channel: Channel, context: Context) -> float:
    """A dial behind a transformer shows a fraction of the use, and the file says which."""
    named = [at for at, header in enumerate(table.headers) if words.MULTIPLIER(header)]
    facts = [value for name, value in table.preamble.facts if words.MULTIPLIER(name)]
    cells = table.columns[named[0]].take(channel.rows) if named else Column.of(facts)
    stated = {number for number in np.unique(read_numbers(cells).values) if number > 0}
    if len(stated) > 1:
        raise UnreadableFileError(
            f"The multiplier of {quoted(channel.name)} changes within the file. "
            "Export the use per interval, or one file for each multiplier."
        )
    multiplier = float(max(stated, default=1))
    if multiplier != 1:
        text = f"The reads are multiplied by {multiplier:g}, as the file says."
        context.found("Multiplier", text, series=channel.name)
    return multiplier
