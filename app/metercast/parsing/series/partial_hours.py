"""Complete the hours that no single import holds whole."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from metercast.domain.hours import grid_offset
from metercast.parsing.arrays import HOUR, hourly_series
from metercast.parsing.results import Fragment
from metercast.parsing.series.hourly_use import HourlyUse, sum_into_hours
from metercast.parsing.series.raw_series import RawSeries
from metercast.parsing.series.repair_running_totals import repair_running_total
from metercast.parsing.series.resample_running_totals import difference_by_hour
from metercast.parsing.text.unit_table import Measure


def complete_hours(fragments: Sequence[Fragment], timezone: str) -> pd.Series:
    """Join the `fragments` of one meter's series from several files into whole hours.

    Give them in the order of their import: a later one replaces those that it overlaps.
    `timezone` is the building's IANA zone, which says at which minute its hours start.

    Returns the use in each hour that the fragments cover entirely, indexed by its start in UTC.
    """
    hour_offset = grid_offset(timezone).seconds
    from_reads = _join_reads([f for f in fragments if f.start == f.end], hour_offset)
    from_intervals = _join_intervals([f for f in fragments if f.start < f.end], hour_offset)
    # Where both give an hour, the intervals count.
    all_starts = np.append(from_intervals.starts, from_reads.starts)
    starts, first = np.unique(all_starts, return_index=True)
    return hourly_series(starts, np.append(from_intervals.values, from_reads.values)[first])


def _join_reads(fragments: list[Fragment], hour_offset: int) -> HourlyUse:
    reads = dict(sorted({f.start: f.value for f in fragments}.items()))
    times, values = np.array(list(reads), np.int64), np.array(list(reads.values()), float)
    total = repair_running_total(RawSeries("", Measure(""), times, values))
    return difference_by_hour(total, hour_offset)


def _join_intervals(fragments: list[Fragment], hour_offset: int) -> HourlyUse:
    # For each hour, a bit mask of the seconds that later fragments cover.
    covered: dict[int, int] = {}
    kept = []
    for fragment in reversed(fragments):
        hour, first_second = divmod(fragment.start - hour_offset, HOUR)
        length = fragment.end - fragment.start
        if first_second + length > HOUR:
            continue
        mask = (2**length - 1) << first_second
        if not covered.get(hour, 0) & mask:
            kept.append(fragment)
        covered[hour] = covered.get(hour, 0) | mask
    kept.sort(key=lambda fragment: fragment.start)
    starts = np.array([fragment.start for fragment in kept], np.int64)
    ends = np.array([fragment.end for fragment in kept], np.int64)
    amounts = np.array([fragment.value for fragment in kept], float)
    return sum_into_hours(starts, ends - starts, amounts, hour_offset)
