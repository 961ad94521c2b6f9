"""Place a table's rows in time, and take each series' track from them."""

from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.parsing import vocabulary as words
from metercast.parsing.arrays import DAY, HOUR, MINUTE, Ints, span_at, span_of
from metercast.parsing.cells import Column
from metercast.parsing.channels import Channel
from metercast.parsing.clock import Placed, place
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, Context, quoted
from metercast.parsing.dials import is_running_total
from metercast.parsing.intervals import snap
from metercast.parsing.measures import Measure
from metercast.parsing.numbers import read_numbers
from metercast.parsing.repeats import settle_repeats
from metercast.parsing.table import Table
from metercast.parsing.timeline import Timeline
from metercast.parsing.tracks import Track, in_order
from metercast.parsing.unpack import ASK_THE_UTILITY
from metercast.parsing.zones import offset_at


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


def with_sides(tracks: list[Track], rows: Rows, context: Context) -> list[Track]:
    """Settle whether the times start or end their intervals."""
    timeline = rows.timeline
    if all(track.is_total for track in tracks):
        context.found("Times", f"From {timeline.name}. Each is the moment of a read.")
        return tracks
    if timeline.is_spanned:
        context.found("Times", f"From {timeline.name}, which give each interval's start and end.")
        return [replace(track, marks_end=False) for track in tracks]
    if context.answers.stamps:
        side, why = context.answers.stamps, AS_ANSWERED
    elif timeline.side or any(track.marks_end for track in tracks):
        side, why = timeline.side or "end", "as the file shows"
    elif _ends_at_midnight(rows, context):
        side, why = "end", "as the file runs from one step after midnight to midnight"
    elif _follows_the_dial(tracks):
        side, why = "end", "as each value is the running total's rise since the row before"
    elif context.remembered.stamps:
        side, why = context.remembered.stamps, AS_REMEMBERED
    else:
        side, why = "start", "which is assumed"
    context.found(
        "Times", f"From {timeline.name}. Each marks its interval's {side}, {why}.", "stamps"
    )
    return [replace(track, marks_end=side == "end") for track in tracks]


def _ends_at_midnight(rows: Rows, context: Context) -> bool:
    """On the file's clock or on the building's, unless it holds whole days on the other."""
    valid, zone = span_of(rows.placed.valid), context.site.timezone
    wall, moments = rows.timeline.wall[valid], rows.placed.moments[valid]
    first, last = int(moments.min()), int(moments.max())
    if first == last or round(last / MINUTE) % 15:
        return False
    step = round((int(moments[moments > first].min()) - first) / MINUTE) * MINUTE
    spans = [
        (wall.min(), wall.max()),
        (first + offset_at(zone, first), last + offset_at(zone, last)),
    ]
    of_day = [tuple(round(time / MINUTE) * MINUTE % DAY for time in span) for span in spans]
    return 0 < step <= HOUR and (step, 0) in of_day and (0, DAY - step) not in of_day


def _follows_the_dial(tracks: list[Track]) -> bool:
    totals = [track for track in tracks if track.is_total]
    amounts = [track for track in tracks if not track.is_total and not track.measure.is_rate]
    if len(totals) != 1 or not amounts or not np.array_equal(totals[0].times, amounts[0].times):
        return False
    rise, use = np.diff(totals[0].values), amounts[0].values
    since, until = (np.isclose(rise, part, rtol=0.01).sum() for part in (use[1:], use[:-1]))
    return bool(since > 0.9 * len(rise) > until)
