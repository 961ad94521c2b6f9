"""Whether a table's times start or end their intervals."""

from dataclasses import replace

import numpy as np

from metercast.parsing.arrays import DAY, HOUR, MINUTE, span_of
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, Context
from metercast.parsing.series.extract import Rows
from metercast.parsing.series.raw_series import Track
from metercast.parsing.text.time_zones import offset_at


def with_sides(tracks: list[Track], rows: Rows, context: Context) -> list[Track]:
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
