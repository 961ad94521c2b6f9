"""Complete the hours that no single import holds whole."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from metercast.domain.hours import grid_offset
from metercast.parsing.arrays import HOUR, hourly_series
from metercast.parsing.results import Fragment
from metercast.parsing.series.raw_series import Track
from metercast.parsing.series.resample_intervals import Hours, add_up
from metercast.parsing.series.resample_running_totals import hours_of_total
from metercast.parsing.text.unit_table import Measure


def complete_hours(fragments: Sequence[Fragment], timezone: str) -> pd.Series:
    """`fragments` come oldest first, and a later one replaces those that it overlaps."""
    offset = grid_offset(timezone).seconds
    of_reads = _of_reads([f for f in fragments if f.start == f.end], offset)
    of_intervals = _of_intervals([f for f in fragments if f.start < f.end], offset)
    starts, first = np.unique(np.append(of_intervals.starts, of_reads.starts), return_index=True)
    return hourly_series(starts, np.append(of_intervals.values, of_reads.values)[first])


def _of_reads(fragments: list[Fragment], offset: int) -> Hours:
    reads = dict(sorted({f.start: f.value for f in fragments}.items()))
    times, values = np.array(list(reads), np.int64), np.array(list(reads.values()), float)
    return hours_of_total(Track("", Measure(""), times, values), offset)[0]


def _of_intervals(fragments: list[Fragment], offset: int) -> Hours:
    # Each hour's covered seconds are the bits of one number.
    covered: dict[int, int] = {}
    kept = []
    for fragment in reversed(fragments):
        hour, first = divmod(fragment.start - offset, HOUR)
        length = fragment.end - fragment.start
        if first + length > HOUR:
            continue
        seconds = (2**length - 1) << first
        if not covered.get(hour, 0) & seconds:
            kept.append(fragment)
        covered[hour] = covered.get(hour, 0) | seconds
    kept.sort(key=lambda fragment: fragment.start)
    starts = np.array([fragment.start for fragment in kept], np.int64)
    ends = np.array([fragment.end for fragment in kept], np.int64)
    return add_up(starts, ends - starts, np.array([f.value for f in kept], float), offset)
