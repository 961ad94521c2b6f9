"""Array types, and the few operations on them that several stages need."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

# Times are counted in whole seconds.
MINUTE = 60
HOUR = 3_600
DAY = 86_400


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
    codes, found = pd.factorize(values)
    order = np.argsort(codes.astype(np.min_scalar_type(len(found))), kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes))[:-1])


def commonest(values: Ints) -> int:
    """The most frequent value; of several, the smallest."""
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])


def latest_where(mask: Bools) -> Ints:
    """For each position, the latest one up to it at which the mask holds, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), -1))


def hourly_series(starts: Ints, values: Floats) -> pd.Series:
    index = pd.DatetimeIndex(starts.astype("datetime64[s]"), name="timestamp")
    return pd.Series(values, index=index.as_unit("us").tz_localize("UTC"), dtype=float)
