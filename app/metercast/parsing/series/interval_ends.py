"""Decide whether a table's times are the starts or the ends of their intervals."""

from dataclasses import replace

import numpy as np

from metercast.parsing.arrays import DAY, HOUR, MINUTE, mask_as_slice
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, ReadContext
from metercast.parsing.series.extract import TimedTable
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.text.time_zones import offset_at

# Use matches a running total's rise within this tolerance, in more than this share of the rows.
_MATCH_TOLERANCE = 0.01
_MIN_MATCHING_ROW_SHARE = 0.9


def resolve_interval_ends(
    series: list[RawSeries], timed: TimedTable, context: ReadContext
) -> list[RawSeries]:
    """The table's series, with `is_end_stamped` decided for them all."""
    written, source = timed.written, timed.written.source_name
    if all(raw.is_running_total for raw in series):
        context.add_finding("Times", f"From {source}. Each is the moment of a read.")
        return series
    if written.gives_start_and_end:
        context.add_finding("Times", f"From {source}, which give each interval's start and end.")
        return [replace(raw, is_end_stamped=False) for raw in series]
    if context.answers.stamps:
        boundary, why = context.answers.stamps, AS_ANSWERED
    elif written.boundary or any(raw.is_end_stamped for raw in series):
        boundary, why = written.boundary or "end", "as the file shows"
    elif _spans_whole_days_as_ends(timed, context.site.timezone):
        boundary, why = "end", "as the file runs from one step after midnight to midnight"
    elif _matches_cumulative_diff(series):
        boundary, why = "end", "as each value is the running total's rise since the row before"
    elif context.remembered.stamps:
        boundary, why = context.remembered.stamps, AS_REMEMBERED
    else:
        boundary, why = "start", "which is assumed"
    context.add_finding(
        "Times", f"From {source}. Each marks its interval's {boundary}, {why}.", "stamps"
    )
    return [replace(raw, is_end_stamped=boundary == "end") for raw in series]


def _spans_whole_days_as_ends(timed: TimedTable, zone: str) -> bool:
    """Whether the times run as from 00:15 to 00:00, on the file's clock or on the building's.

    Not if they run as from 00:00 to 23:45 on the other.
    """
    valid = mask_as_slice(timed.utc.valid)
    wall, utc = timed.written.wall[valid], timed.utc.times[valid]
    first, last = int(utc.min()), int(utc.max())
    # Midnight in any zone is on a quarter of an hour in UTC.
    if first == last or _round_to_minute(last) % (15 * MINUTE):
        return False
    step = _round_to_minute(int(utc[utc > first].min()) - first)
    on_file_clock = wall.min(), wall.max()
    on_building_clock = first + offset_at(zone, first), last + offset_at(zone, last)
    spans = [
        (_round_to_minute(start) % DAY, _round_to_minute(end) % DAY)
        for start, end in (on_file_clock, on_building_clock)
    ]
    whole_days_as_ends, whole_days_as_starts = (step, 0), (0, DAY - step)
    return 0 < step <= HOUR and whole_days_as_ends in spans and whole_days_as_starts not in spans


def _round_to_minute(seconds: int) -> int:
    return round(seconds / MINUTE) * MINUTE


def _matches_cumulative_diff(series: list[RawSeries]) -> bool:
    """Whether each row's use is the running total's rise since the row before, not to the next."""
    totals = [raw for raw in series if raw.is_running_total]
    uses = [raw for raw in series if not raw.is_running_total and not raw.measure.is_rate]
    if len(totals) != 1 or not uses or not np.array_equal(totals[0].times, uses[0].times):
        return False
    rises, use = np.diff(totals[0].values), uses[0].values
    n_matching_as_ends = np.isclose(rises, use[1:], rtol=_MATCH_TOLERANCE).sum()
    n_matching_as_starts = np.isclose(rises, use[:-1], rtol=_MATCH_TOLERANCE).sum()
    return bool(n_matching_as_ends > _MIN_MATCHING_ROW_SHARE * len(rises) > n_matching_as_starts)
