"""Tell the two passes of the hour that comes twice when the clocks go back."""

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import DAY, distinct, positions_by_value, span_of, ups_and_downs


def settle_repeats(moments: Ints, repeat: Ints, values: Floats, rising: bool) -> tuple[Ints, Bools]:
    """One series' moments, each in its pass of a repeated hour, and the rows that stay unsure."""
    unsure = np.zeros(len(moments), dtype=bool)
    if not repeat.any():
        return moments, unsure
    valued = moments[span_of(~np.isnan(values))]
    up, down = ups_and_downs(valued)
    in_order = abs(up - down) >= (up + down) / 2
    repeated = np.flatnonzero(repeat)[:: -1 if down > up else 1]
    settled = moments.copy()
    hours = distinct(moments[repeated])
    firsts = hours[np.diff(hours, prepend=hours[0] - 2 * DAY) > DAY]
    for positions in positions_by_value(np.searchsorted(firsts, moments[repeated], "right")):
        rows = repeated[positions]
        if rising:
            rows = rows[np.argsort(values[rows], kind="stable")]
        is_late, is_sure = _passes(moments[rows], values[rows], in_order or rising)
        if not is_sure.any():
            # A file that stops in the hour has its first pass; one that starts in it, the second.
            before, after = moments.min() < moments[rows].min(), moments.max() > moments[rows].max()
            is_late[:], is_sure[:] = after, in_order and before != after
        settled[rows] += repeat[rows] * is_late
        unsure[rows] = ~is_sure
    return settled, unsure


def _passes(moments: Ints, values: Floats, in_order: bool) -> tuple[Bools, Bools]:
    """For the rows of one repeated hour, whether each is of the second pass, and whether surely."""
    steps = np.diff(moments)
    turns = np.flatnonzero(steps <= 0)
    if in_order and len(turns) == 1:
        return np.arange(len(moments)) > turns[0], np.ones(len(moments), dtype=bool)
    is_late, is_sure = np.zeros((2, len(moments)), dtype=bool)
    for rows in positions_by_value(moments):
        if len(rows) > 2:
            rows = rows[~np.isnan(values[rows])]
        kinds = len(np.unique(values[rows]))
        is_sure[rows] = len(rows) > 1 and (in_order or kinds == 1)
        is_late[rows] = values[rows] != values[rows[:1]] if kinds == 2 else np.arange(len(rows)) % 2
    return is_late, is_sure
