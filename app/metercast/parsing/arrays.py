"""Operations on one-dimensional arrays of row times and codes, which several stages need.

These work on integers, with an entry for each of up to millions of rows. They have no function in
common with `metercast.numerics.arrays`, which works on float grids of days by hours in which NaN
means missing, and which would make reading a file import SciPy.
"""

from bisect import bisect_right

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.numerics.types import Bools, Floats, Ints

# Times are counted in whole seconds.
MINUTE = 60
HOUR = 3_600
DAY = 86_400

# Up to this many distinct values, a pass for each is used in place of one sort.
_MAX_VALUES_WITHOUT_SORT = 8
_SEARCH_BLOCK = 2**12


def remainder(values: Ints, divisor: int) -> Ints:
    """`values % divisor`, several times as fast as NumPy's own operator."""
    result = values // divisor
    result *= -divisor
    result += values
    return result


def mask_as_slice(mask: Bools) -> slice | Bools:
    """The mask as a slice if its true entries are contiguous, so that indexing copies nothing."""
    first, count = int(mask.argmax()) if len(mask) else 0, int(np.count_nonzero(mask))
    return slice(first, first + count) if mask[first : first + count].all() else mask


def positions_as_slice(positions: Ints) -> slice | Ints:
    """Distinct, ascending positions as a slice if they are contiguous."""
    is_contiguous = len(positions) and positions[-1] - positions[0] == len(positions) - 1
    return slice(positions[0], positions[-1] + 1) if is_contiguous else positions


def run_starts(values: Ints) -> Ints:
    """The positions at which a run of equal values begins."""
    changes = np.ones(len(values), dtype=bool)
    changes[1:] = values[1:] != values[:-1]
    return np.flatnonzero(changes)


def sorted_unique(values: Ints) -> Ints:
    """`np.unique`, by a sort that is quick on values that are nearly in order."""
    ordered = np.sort(values, kind="stable")
    return ordered[run_starts(ordered)]


def positions_by_value(values: Ints) -> list[Ints]:
    """The positions of each distinct value, in the order of their first appearance."""
    if not len(values):
        return []
    if (values == values[0]).all():
        return [np.arange(len(values))]
    codes, uniques = pd.factorize(values)
    if len(uniques) <= _MAX_VALUES_WITHOUT_SORT:
        return [np.flatnonzero(codes == code) for code in range(len(uniques))]
    order = np.argsort(codes.astype(np.min_scalar_type(len(uniques))), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])


def count_edges_reached(edges: list[int], times: Ints) -> NDArray[np.int16]:
    """`np.searchsorted(edges, times, "right")` for a few sorted edges.

    Times mostly come in order, so most blocks of them lie between two edges and need no search.
    """
    passed = np.empty(len(times), np.int16)
    for start in range(0, len(times), _SEARCH_BLOCK):
        block = times[start : start + _SEARCH_BLOCK]
        first, last = bisect_right(edges, block.min()), bisect_right(edges, block.max())
        within = 0 if first == last else np.searchsorted(edges[first:last], block, "right")
        passed[start : start + _SEARCH_BLOCK] = first + within
    return passed


def count_rises_and_falls(values: Ints) -> tuple[int, int]:
    """How many values are above the one before, and how many below."""
    later, earlier = values[1:], values[:-1]
    return int(np.count_nonzero(later > earlier)), int(np.count_nonzero(later < earlier))


def most_frequent(values: Ints) -> int:
    """The most frequent value; of several, the smallest."""
    uniques, counts = np.unique(values, return_counts=True)
    return int(uniques[counts.argmax()])


def last_true_position(mask: Bools) -> Ints:
    """For each position, the latest one up to it at which the mask holds, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def hourly_means(times: Ints, values: Floats, offset: int) -> tuple[Ints, Floats]:
    """The hours that have values, which start `offset` past the UTC hour, and the mean of each."""
    hours, codes = np.unique(times - (times - offset) % HOUR, return_inverse=True)
    return hours, np.bincount(codes, values) / np.bincount(codes)


def hourly_series(starts: Ints, values: Floats) -> pd.Series:
    """The values, indexed in UTC by `starts`, which are in epoch seconds."""
    index = pd.DatetimeIndex(starts.astype("datetime64[s]"), name="timestamp")
    return pd.Series(values, index=index.as_unit("us").tz_localize("UTC"), dtype=float)
