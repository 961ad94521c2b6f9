"""Resolve ambiguous local times: those of the fold, which comes twice as daylight saving ends.

The second pass through the hour is what `datetime` calls `fold=1`.
"""

from typing import NamedTuple

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import (
    DAY,
    count_rises_and_falls,
    mask_as_slice,
    positions_by_value,
    sorted_unique,
)

# Rows are in time order if the steps one way outnumber those the other by this share of them all.
_MIN_NET_STEP_SHARE = 0.5


class _FoldPasses(NamedTuple):
    """For the rows of one fold. Shape (n_rows_in_fold,)."""

    is_second: Bools
    is_certain: Bools


def resolve_ambiguous_times(
    times: Ints, fold_shift: Ints, values: Floats, *, is_running_total: bool
) -> tuple[Ints, Bools]:
    """One series' UTC times, each in its own pass, and the rows that stay ambiguous.

    `times` and `fold_shift` are as in `UtcTimes`, in the file's order. All have shape (n_rows,).
    """
    is_ambiguous = np.zeros(len(times), dtype=bool)
    if not fold_shift.any():
        return times, is_ambiguous
    n_ups, n_downs = count_rises_and_falls(times[mask_as_slice(~np.isnan(values))])
    is_ordered = abs(n_ups - n_downs) >= (n_ups + n_downs) * _MIN_NET_STEP_SHARE
    oldest_first = np.flatnonzero(fold_shift)[:: -1 if n_downs > n_ups else 1]
    resolved = times.copy()
    for rows in _rows_by_fold(times, oldest_first):
        if is_running_total:
            # A total keeps rising, so its values give the order whatever that of the rows.
            rows = rows[np.argsort(values[rows], kind="stable")]
        passes = _assign_passes(times[rows], values[rows], is_ordered or is_running_total)
        if not passes.is_certain.any():
            # A file that stops in the fold has its first pass; one that starts in it, the second.
            has_earlier = times.min() < times[rows].min()
            has_later = times.max() > times[rows].max()
            passes.is_second[:] = has_later
            passes.is_certain[:] = is_ordered and has_earlier != has_later
        resolved[rows] += fold_shift[rows] * passes.is_second
        is_ambiguous[rows] = ~passes.is_certain
    return resolved, is_ambiguous


def _rows_by_fold(times: Ints, rows: Ints) -> list[Ints]:
    """Ambiguous rows that lie more than a day apart belong to different folds."""
    seen = sorted_unique(times[rows])
    fold_starts = seen[np.diff(seen, prepend=seen[0] - 2 * DAY) > DAY]
    fold_numbers = np.searchsorted(fold_starts, times[rows], "right")
    return [rows[positions] for positions in positions_by_value(fold_numbers)]


def _assign_passes(times: Ints, values: Floats, is_ordered: bool) -> _FoldPasses:
    steps_back = np.flatnonzero(np.diff(times) <= 0)
    if is_ordered and len(steps_back) == 1:
        # One pass after the other.
        return _FoldPasses(np.arange(len(times)) > steps_back[0], np.ones(len(times), dtype=bool))
    # Interleaved or shuffled: the rows of each wall time are shared out among themselves.
    is_second, is_certain = np.zeros((2, len(times)), dtype=bool)
    for rows in positions_by_value(times):
        if len(rows) > 2:
            rows = rows[~np.isnan(values[rows])]
        n_distinct = len(np.unique(values[rows]))
        is_certain[rows] = len(rows) > 1 and (is_ordered or n_distinct == 1)
        if n_distinct == 2:
            is_second[rows] = values[rows] != values[rows[0]]
        else:
            is_second[rows] = np.arange(len(rows)) % 2
    return _FoldPasses(is_second, is_certain)
