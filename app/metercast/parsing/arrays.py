"""Array types, and the few operations on them that several stages need."""

from bisect import bisect_right

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from metercast.numerics.types import Bools, Floats, Ints

# Times are counted in whole seconds.
MINUTE = 60
HOUR = 3_600
DAY = 86_400


def remainder(values: Ints, divisor: int) -> Ints:
    """`values % divisor`, which NumPy takes several times as long over."""
    whole = values // divisor
    whole *= -divisor
    whole += values
    return whole


def span_of(chosen: Bools) -> slice | Bools:
    """A slice if the chosen stand side by side, so that selecting them copies nothing."""
    first, count = int(chosen.argmax()) if len(chosen) else 0, int(np.count_nonzero(chosen))
    return slice(first, first + count) if chosen[first : first + count].all() else chosen


def span_at(positions: Ints) -> slice | Ints:
    """The same for distinct positions in rising order."""
    is_whole = len(positions) and positions[-1] - positions[0] == len(positions) - 1
    return slice(positions[0], positions[-1] + 1) if is_whole else positions


def run_starts(values: Ints) -> Ints:
    """The positions at which a run of equal values begins."""
    changes = np.ones(len(values), dtype=bool)
    changes[1:] = values[1:] != values[:-1]
    return np.flatnonzero(changes)


def distinct(values: Ints) -> Ints:
    ordered = np.sort(values, kind="stable")
    return ordered[run_starts(ordered)]


def positions_by_value(values: Ints) -> list[Ints]:
    """The positions of each distinct value, in the order of their first appearance."""
    if not len(values):
        return []
    if (values == values[0]).all():
        return [np.arange(len(values))]
    codes, found = pd.factorize(values)
    if len(found) <= 8:
        return [np.flatnonzero(codes == code) for code in range(len(found))]
    order = np.argsort(codes.astype(np.min_scalar_type(len(found))), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])


def edges_passed(edges: list[int], times: Ints) -> NDArray[np.int16]:
    """How many of the few, sorted edges each time has reached. Times mostly come in order."""
    passed = np.empty(len(times), np.int16)
    for start in range(0, len(times), 2**12):
        block = times[start : start + 2**12]
        first, last = bisect_right(edges, block.min()), bisect_right(edges, block.max())
        found = (
            first if first == last else first + np.searchsorted(edges[first:last], block, "right")
        )
        passed[start : start + 2**12] = found
    return passed


def ups_and_downs(values: Ints) -> tuple[int, int]:
    later, earlier = values[1:], values[:-1]
    return int(np.count_nonzero(later > earlier)), int(np.count_nonzero(later < earlier))


def commonest(values: Ints) -> int:
    """The most frequent value; of several, the smallest."""
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


def latest_where(mask: Bools) -> Ints:
    """For each position, the latest one up to it at which the mask holds, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def hourly_means(times: Ints, values: Floats, offset: int) -> tuple[Ints, Floats]:
    """The hours that have values, which start `offset` past the UTC hour, and the mean of each."""
    hours, codes = np.unique(times - (times - offset) % HOUR, return_inverse=True)
    return hours, np.bincount(codes, values) / np.bincount(codes)


def hourly_series(starts: Ints, values: Floats) -> pd.Series:
    index = pd.DatetimeIndex(starts.astype("datetime64[s]"), name="timestamp")
    return pd.Series(values, index=index.as_unit("us").tz_localize("UTC"), dtype=float)
