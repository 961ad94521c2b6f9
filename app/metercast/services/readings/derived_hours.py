"""Hours that follow from a meter's arrivals, with their highest power over shorter periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import HOUR, MINUTE
from metercast.parsing.series.resample_running_totals import DIFFERENCE_DECIMALS
from metercast.services.readings.arrivals import are_close

# The periods over which tariffs measure demand. They follow the clock, from the hour's start.
PEAK_PERIODS = (15 * MINUTE, 30 * MINUTE)


@dataclass(frozen=True, eq=False)
class DerivedHours:
    """In order of time. Arrays have shape (n_hours,), but for `peaks`."""

    starts: Ints
    values: Floats
    # The latest import that has a part in the hour.
    import_ids: Ints
    # Shape (n_hours, n_periods), for the periods asked for. NaN where the arrivals are too coarse.
    peaks: Floats

    def take(self, rows: Ints | Bools) -> "DerivedHours":
        return DerivedHours(*(column[rows] for column in vars(self).values()))


def no_hours(n_periods: int) -> DerivedHours:
    nothing = np.zeros(0, np.int64)
    return DerivedHours(nothing, np.zeros(0), nothing, np.zeros((0, n_periods)))


def joined_hours(several: Sequence[DerivedHours]) -> DerivedHours:
    columns = zip(*(vars(each).values() for each in several), strict=True)
    return DerivedHours(*map(np.concatenate, columns))


def later_import_wins(from_intervals: DerivedHours, from_reads: DerivedHours) -> DerivedHours:
    """Within one import, the intervals count. Where both agree, either may give the peaks."""
    if not len(from_reads.starts) or not len(from_intervals.starts):
        return from_reads if len(from_reads.starts) else from_intervals
    both = joined_hours([from_reads, from_intervals])
    both = both.take(np.lexsort((both.import_ids, both.starts)))
    losers = np.flatnonzero(np.diff(both.starts) == 0)
    agreeing = losers[are_close(both.values[losers], both.values[losers + 1])]
    peaks, own = both.peaks.copy(), both.peaks[agreeing + 1]
    peaks[agreeing + 1] = np.where(np.isnan(own), both.peaks[agreeing], own)
    return replace(both, peaks=peaks).take(np.delete(np.arange(len(peaks)), losers))


def highest_power(
    hours: Ints, times: Ints, cumulative_use: Floats, period: int, max_step: int
) -> Floats:
    """For each hour, the highest mean rate per hour among its periods. Shape (n_hours,).

    `times` and `cumulative_use` have shape (n_times,), and span every hour. The result is NaN
    where a period's boundary falls inside a step longer than `max_step`.
    """
    boundaries = hours[:, None] + np.arange(0, HOUR + 1, period)
    before = times[np.searchsorted(times, boundaries, "right") - 1]
    after = times[np.searchsorted(times, boundaries, "left")]
    use = np.diff(np.interp(boundaries, times, cumulative_use)).max(axis=1)
    power = (use * (HOUR / period)).round(DIFFERENCE_DECIMALS) + 0.0
    return np.where((after - before <= max_step).all(axis=1), power, np.nan)
