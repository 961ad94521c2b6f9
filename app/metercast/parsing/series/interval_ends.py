"""Decide whether a table's times are the starts or the ends of their intervals."""

from dataclasses import replace

import numpy as np

from metercast.parsing.arrays import DAY, HOUR, MINUTE, mask_as_slice
from metercast.parsing.context import AS_ANSWERED, AS_REMEMBERED, ReadContext, ask
from metercast.parsing.series.extract import TimedTable
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.register_evidence import RegisterVerdict, weigh_registers
from metercast.parsing.text.time_zones import offset_at

# Only at these steps is a hint worth a question. A finer one shifts little, and hourly rows that
# run from 01:00 or to 00:00 are as often starts on another clock.
_MIN_HINTED_STEP = 5 * MINUTE
_MAX_HINTED_STEP = 30 * MINUTE
# Readings that pause for so long end one stretch, and start another.
_MIN_PAUSE = 12 * HOUR
# The edges of so many series and so many stretches of each are looked at.
_MAX_HINTING_SERIES = 20
_MAX_HINTING_STRETCHES = 50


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
    else:
        boundary, why = _infer_boundary(series, timed, context)
    context.add_finding(
        "Times", f"From {source}. Each marks its interval's {boundary}, {why}.", "stamps"
    )
    return [replace(raw, is_end_stamped=boundary == "end") for raw in series]


def _infer_boundary(
    series: list[RawSeries], timed: TimedTable, context: ReadContext
) -> tuple[str, str]:
    """The boundary and the reason for it, where neither the header nor the span settles it."""
    verdict = weigh_registers(series)
    if verdict is RegisterVerdict.PROVES_ENDS:
        return "end", "as each value is the running total's rise since the row before"
    if context.remembered.stamps:
        return context.remembered.stamps, AS_REMEMBERED
    if verdict is RegisterVerdict.HINTS_AT_ENDS:
        hint = "The values are nearer to the running total's rise before each time than after it"
    elif verdict is RegisterVerdict.SHOWS_NOTHING and _edges_hint_at_ends(series, timed, context):
        hint = "The readings stop at midnight, or begin one step after it"
    else:
        return "start", "which is assumed"
    raise ask(
        "stamps",
        f"{hint}, so the times in {timed.written.source_name} may mark the end of each interval. "
        "The file does not say. What do they mark?",
    )


def _edges_hint_at_ends(series: list[RawSeries], timed: TimedTable, context: ReadContext) -> bool:
    """Whether more stretches of readings open at 00:15 or close at 00:00 than at 00:00 or 23:45.

    A new meter's first download opens at any time, and one of "up to now" closes at any time.
    """
    uses = [raw for raw in series if not raw.is_running_total][:_MAX_HINTING_SERIES]
    valid = mask_as_slice(timed.utc.valid)
    wall, utc = timed.written.wall[valid], timed.utc.times[valid]
    balance = 0
    for raw in uses:
        times = raw.times[mask_as_slice(~np.isnan(raw.values))]
        gaps = np.diff(times)
        if not len(gaps):
            continue
        pauses = np.flatnonzero(gaps >= _MIN_PAUSE)[:_MAX_HINTING_STRETCHES]
        # A first row that merely lacks its value does not make the second an opening.
        lacks_first_value = np.isnan(raw.values[0]) and not np.isnan(raw.values[1])
        openings = [*[0] * (not lacks_first_value), *(pauses + 1)]
        edges = [(times[row], gaps[row], True) for row in openings if row < len(gaps)]
        edges += [(times[row], gaps[row - 1], False) for row in (*pauses, len(gaps)) if row]
        for time, step, opens in edges:
            # The file's own clock may be another than the building's.
            nearer = 0 if abs(time - utc[0]) < abs(time - utc[-1]) else -1
            offsets = {offset_at(context.site.timezone, int(time))}
            if timed.utc.site_clock != "local":
                offsets.add(wall[nearer] - utc[nearer])
            times_of_day = {int(time + offset) % DAY for offset in offsets}
            balance += _vote_of_edge(times_of_day, int(step), opens=opens)
    return balance > 0


def _vote_of_edge(times_of_day: set[int], step: int, *, opens: bool) -> int:
    """1 if a day's first or last interval would end at such a time, and -1 if it would start."""
    if not _MIN_HINTED_STEP <= step <= _MAX_HINTED_STEP:
        return 0
    as_end, as_start = (step, 0) if opens else (0, DAY - step)
    return (as_end in times_of_day) - (as_start in times_of_day)


def _spans_whole_days_as_ends(timed: TimedTable, zone: str) -> bool:
    """Whether the times run as from 00:15 to 00:00, on the file's clock or on the building's.

    Not if they run as from 00:00 to 23:45 on the other. Where only the building's clock speaks for
    ends, whole days of starts in UTC outweigh it.
    """
    valid = mask_as_slice(timed.utc.valid)
    wall, utc = timed.written.wall[valid], timed.utc.times[valid]
    first, last = int(utc.min()), int(utc.max())
    # Midnight in any zone is on a quarter of an hour in UTC.
    if first == last or _round_to_minute(last) % (15 * MINUTE):
        return False
    step = _round_to_minute(int(utc[utc > first].min()) - first)
    # Both passes of a repeated hour still stand at its first, so they hide the step between them.
    if fold_shift := int(timed.utc.fold_shift[valid][utc.argmin()]):
        step = min(step, fold_shift)
    on_file_clock = wall.min(), wall.max()
    # The first interval may end just as the clocks change, and so began on the old clock.
    on_building_clock = first + offset_at(zone, first - 1), last + offset_at(zone, last)
    file_span, building_span, utc_span = (
        (_round_to_minute(start) % DAY, _round_to_minute(end) % DAY)
        for start, end in (on_file_clock, on_building_clock, (first, last))
    )
    as_ends, as_starts = (step, 0), (0, DAY - step)
    if not 0 < step <= HOUR or as_starts in (file_span, building_span):
        return False
    return file_span == as_ends or (building_span == as_ends and utc_span != as_starts)


def _round_to_minute(seconds: int) -> int:
    return round(seconds / MINUTE) * MINUTE
