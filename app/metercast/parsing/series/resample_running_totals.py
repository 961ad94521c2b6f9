"""Resample a running total to hours: interpolate it at each hour's start, and take differences."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from metercast.domain import wording
from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import HOUR, MINUTE, remainder, run_starts
from metercast.parsing.context import ReadContext, quoted
from metercast.parsing.results import CounterReads, Fragment
from metercast.parsing.series.hourly_use import HourlyUse
from metercast.parsing.series.notes import format_local_time, unusable_step_error
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.repair_running_totals import RepairedTotal, repair_running_total

# Nothing is interpolated across more than an hour, and the seconds by which a logger may be late.
MAX_READ_GAP = HOUR + MINUTE - 1
# No read is kept as a fragment within this time of a break or a swap.
_DISCONTINUITY_MARGIN = 2 * HOUR
# A total restarts daily if it falls at so many midnights, and at no other time.
_MIN_MIDNIGHT_RESTARTS = 2
# Differences of large reads carry more floating-point noise than sums do.
DIFFERENCE_DECIMALS = 6


def resample_running_total(raw: RawSeries, context: ReadContext) -> HourlyUse:
    gaps = np.diff(raw.times)
    # A later post may bring the reads between these.
    if len(gaps) > 1 and (gaps > MAX_READ_GAP).all() and not context.is_posted:
        raise unusable_step_error(raw)
    raw = raw.dropna()
    continued = without_daily_restarts(raw, context.site.timezone)
    if continued:
        text = "The total starts from zero each midnight."
        context.add_finding("Restarts", text, series=raw.name)
    total = repair_running_total(continued or raw)
    _note_repairs(total, raw.name, context)
    hourly = difference_by_hour(total, context.hour_offset, raw.measure.factor)
    return replace(hourly, parts=(_counter_reads(raw),))


def difference_by_hour(total: RepairedTotal, hour_offset: int, factor: float = 1.0) -> HourlyUse:
    """`factor` converts the reads to kWh or m3. The fragments are reads, for later files."""
    reads = sorted(_edge_reads(total, hour_offset).items())
    fragments = tuple(Fragment(time, time, read * factor) for time, read in reads)
    return HourlyUse(*use_by_hour(total, hour_offset, factor), fragments)


def use_by_hour(total: RepairedTotal, hour_offset: int, factor: float) -> tuple[Ints, Floats]:
    """The start and the use of each hour that touches no break and no long gap."""
    times = total.times
    if len(times) < 2:
        return times[:0], total.use[:0]
    # Such an hour starts within an hour after a read, so a long pause costs nothing.
    next_hours = times + remainder(hour_offset - times, HOUR)
    starts = next_hours[run_starts(next_hours)]
    # Only a read that is a little late can pass over the start of a second hour.
    late = np.flatnonzero(np.diff(next_hours) == 2 * HOUR)
    starts = np.union1d(starts, next_hours[late] + HOUR) if len(late) else starts
    starts = starts[starts + HOUR <= times[-1]]

    is_unknown = total.is_break | (np.diff(times) > MAX_READ_GAP)
    n_unknown_before = np.concatenate([[0], np.cumsum(is_unknown)])
    read_before = np.searchsorted(times, starts, "right") - 1
    read_after = np.searchsorted(times, starts + HOUR, "left")
    starts = starts[n_unknown_before[read_before] == n_unknown_before[read_after]]
    at_start, at_end = np.interp([starts, starts + HOUR], times, total.cumulative_use)
    # Adding 0.0 turns -0.0 into 0.0.
    return starts, ((at_end - at_start) * factor).round(DIFFERENCE_DECIMALS) + 0.0


def without_daily_restarts(raw: RawSeries, timezone: str) -> RawSeries | None:
    """A total for "today" starts from zero after its read at midnight, so no use is unknown.

    None for any other total. `raw` has a value in every row.
    """
    before_fall = np.flatnonzero(np.diff(raw.values) < 0)
    # A fall during a pause may have come at any time.
    is_timed = raw.times[before_fall + 1] - raw.times[before_fall] <= MAX_READ_GAP
    zone = ZoneInfo(timezone)
    local_times = (datetime.fromtimestamp(time, zone) for time in raw.times[before_fall[is_timed]])
    all_at_midnight = all(time.hour == time.minute == 0 for time in local_times)
    if is_timed.sum() < _MIN_MIDNIGHT_RESTARTS or not all_at_midnight:
        return None
    carried_over = np.zeros(len(raw.values))
    carried_over[before_fall + 1] = raw.values[before_fall]
    return replace(raw, values=raw.values + np.cumsum(carried_over))


def _counter_reads(raw: RawSeries) -> CounterReads:
    is_new_meter = np.zeros(len(raw.times), dtype=bool)
    if raw.serials is not None:
        is_new_meter[1:] = np.diff(raw.serials) != 0
    return CounterReads(raw.times, raw.values, is_new_meter, raw.measure.factor)


def _note_repairs(total: RepairedTotal, name: str, context: ReadContext) -> None:
    def when(times: Ints) -> str:
        more = f" and {wording.count(len(times) - 1, 'more time')}" if len(times) > 1 else ""
        return format_local_time(times[0], context) + more

    step_ends = total.times[1:]
    if len(times := total.false_read_times):
        context.skip(f"{quoted(name)}: a false read, off the total's course, at {when(times)}.")
    if len(times := step_ends[total.is_break]):
        context.skip(
            f"{quoted(name)}: the total restarts or leaps at {when(times)}, which leaves a gap."
        )
    if len(times := step_ends[total.is_rollover]):
        text = f"The dial passed its highest number at {when(times)}."
        context.add_finding("Rollover", text, series=name)
    if len(times := step_ends[total.is_swap]):
        context.add_finding("Meter swap", f"Another meter took over at {when(times)}.", series=name)


def _edge_reads(total: RepairedTotal, hour_offset: int) -> dict[int, float]:
    """By time, the total at each end of a stretch of reads and at the nearest full hour within it.

    None is kept near a break or a swap, since whoever joins the reads could not see it.
    """
    times, reads, cumulative_use = total.times, total.reads, total.cumulative_use
    if not len(times):
        return {}
    is_pause = np.diff(times) > MAX_READ_GAP
    pauses = np.flatnonzero(is_pause)
    firsts, lasts = np.append(0, pauses + 1), np.append(pauses, len(times) - 1)
    discontinuities = times[1:][(total.is_break | total.is_swap) & ~is_pause]
    hours_after_firsts = times[firsts] + (hour_offset - times[firsts]) % HOUR
    hours_before_lasts = times[lasts] - (times[lasts] - hour_offset) % HOUR
    edges: dict[int, float] = {}
    for rows, hours in ((firsts, hours_after_firsts), (lasts, hours_before_lasts)):
        read_at_hour = reads[rows] + np.interp(hours, times, cumulative_use) - cumulative_use[rows]
        n_before_margin = np.searchsorted(discontinuities, times[rows] - _DISCONTINUITY_MARGIN)
        n_through_margin = np.searchsorted(discontinuities, times[rows] + _DISCONTINUITY_MARGIN)
        is_clear = n_before_margin == n_through_margin
        has_hour = is_clear & (hours >= times[firsts]) & (hours <= times[lasts])
        edges |= zip(hours[has_hour].tolist(), read_at_hour[has_hour].tolist(), strict=True)
        edges |= zip(times[rows][is_clear].tolist(), reads[rows][is_clear].tolist(), strict=True)
    return edges
