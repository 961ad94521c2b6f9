"""Hours from the reads of a counter, whichever imports brought them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metercast.domain.hours import grid_offset
from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import HOUR, run_starts
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.repair_running_totals import repair_running_total
from metercast.parsing.series.resample_running_totals import (
    MAX_READ_GAP,
    use_by_hour,
    without_daily_restarts,
)
from metercast.parsing.text.unit_table import Measure
from metercast.services.readings.arrivals import Arrivals, are_close, reduce_ranges
from metercast.services.readings.derived_hours import DerivedHours, highest_power, no_hours

# The seconds by which a logger may be late.
_LATENESS = MAX_READ_GAP - HOUR


@dataclass(frozen=True, eq=False)
class CounterHours:
    hours: DerivedHours
    # The times of the reads that are false, or that follow a reset or a leap.
    off_course: Ints


def reads_in_force(reads: Arrivals) -> Arrivals:
    """At each time, the latest import's: one read, or two where a meter was swapped."""
    if (reads.starts[1:] > reads.starts[:-1]).all():
        return reads
    firsts = run_starts(reads.starts)
    sizes = np.diff(firsts, append=len(reads))
    lasts = (firsts + sizes - 1).repeat(sizes)
    is_latest = reads.import_ids == reads.import_ids[lasts]
    amounts = reads.values * reads.factors
    agrees = are_close(amounts, amounts[lasts])
    # A file that begins with a new meter's first read cannot know it for the first.
    is_new_meter = reads.is_new_meter.copy()
    is_new_meter[lasts[reads.is_new_meter & agrees]] = True
    corrects = np.zeros(len(reads), dtype=bool)
    corrects[lasts[~is_latest & ~agrees]] = True
    latest = replace(reads, is_new_meter=is_new_meter).take(is_latest)
    return latest.take(~_left_behind(latest, np.flatnonzero(corrects[is_latest])))


def _left_behind(reads: Arrivals, corrections: Ints) -> Bools:
    """Earlier reads that lie between two corrected ones in time, but not in value.

    They are what remains of a wrong file, once a coarser one has replaced it.
    """
    if len(corrections) < 2:
        return np.zeros(len(reads), dtype=bool)
    following = np.searchsorted(corrections, np.arange(len(reads))).clip(1, len(corrections) - 1)
    before, after = corrections[following - 1], corrections[following]
    times, ids, amounts = reads.starts, reads.import_ids, reads.values * reads.factors
    return np.asarray(
        (times[before] < times)
        & (times < times[after])
        & (times[after] - times[before] <= MAX_READ_GAP)
        & (ids < np.minimum(ids[before], ids[after]))
        & ((amounts - amounts[before]) * (amounts - amounts[after]) > 0)
    )


def hours_from_reads(reads: Arrivals, timezone: str, peak_periods: Sequence[int]) -> CounterHours:
    """The reads are repaired together, as those of one file are."""
    reads = reads_in_force(reads)
    if len(reads) < 2:
        return CounterHours(no_hours(len(peak_periods)), reads.starts[:0])
    factor = float(reads.factors[-1])
    values = reads.values * (reads.factors / factor)
    dial, serials = Measure("", factor=factor), np.cumsum(reads.is_new_meter, dtype=np.int64)
    raw = RawSeries("", dial, reads.starts, values, serials=serials)
    total = repair_running_total(without_daily_restarts(raw, timezone) or raw)
    starts, amounts = use_by_hour(total, grid_offset(timezone).seconds, factor)

    peaks = np.empty((len(starts), len(peak_periods)))
    for column, period in enumerate(peak_periods if len(starts) else ()):
        use = total.cumulative_use * factor
        peaks[:, column] = highest_power(starts, total.times, use, period, period + _LATENESS)
    off_course = np.append(total.false_read_times, total.times[1:][total.is_break])
    return CounterHours(
        DerivedHours(starts, amounts, _latest_imports(reads, starts), peaks), off_course
    )


def _latest_imports(reads: Arrivals, hours: Ints) -> Ints:
    """For each hour, the latest import among the reads that lie in it or bound it."""
    if (reads.import_ids == reads.import_ids[0]).all():
        return np.full(len(hours), reads.import_ids[0])
    first_reads = np.searchsorted(reads.starts, hours, "right") - 1
    last_reads = np.searchsorted(reads.starts, hours + HOUR, "left")
    return np.asarray(reduce_ranges(np.maximum, reads.import_ids, first_reads, last_reads + 1))
