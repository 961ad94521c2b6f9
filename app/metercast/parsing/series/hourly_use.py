"""What each way of resampling gives: complete hours, and fragments of the others."""

from dataclasses import dataclass

import numpy as np

from metercast.numerics.types import Floats, Ints
from metercast.parsing.arrays import HOUR, run_starts
from metercast.parsing.results import CounterReads, Fragment, Intervals

# Sums are rounded to so many decimals, which drops floating-point noise.
SUM_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class HourlyUse:
    """The start of each complete hour, and its use in kWh or m3. Shape (n_hours,)."""

    starts: Ints
    values: Floats
    fragments: tuple[Fragment, ...] = ()
    # What the hours were made from.
    parts: tuple[Intervals | CounterReads, ...] = ()


def hour_boundaries(first: int, end: int, hour_offset: int) -> Ints:
    """The times from `first` on, and before `end`, at which the building's hours start."""
    return np.arange(first + (hour_offset - first) % HOUR, end, HOUR)


def sum_into_hours(starts: Ints, lengths: Ints, amounts: Floats, hour_offset: int) -> HourlyUse:
    """The intervals, shape (n_intervals,), are sorted and disjoint, and each lies in one hour."""
    if not len(starts):
        return HourlyUse(starts, amounts)
    hours = (starts - hour_offset) // HOUR
    firsts = run_starts(hours)
    is_complete = np.add.reduceat(lengths, firsts) == HOUR
    sums = np.add.reduceat(amounts, firsts)[is_complete]
    spare = np.flatnonzero((~is_complete).repeat(np.diff(firsts, append=len(hours))))
    spare_ends = starts[spare] + lengths[spare]
    fragments = map(Fragment, starts[spare].tolist(), spare_ends.tolist(), amounts[spare].tolist())
    hour_starts = hours[firsts[is_complete]] * HOUR + hour_offset
    if lengths.min() == lengths.max():
        # The series outlives the reading of its file, so it holds one step in place of millions.
        lengths = np.broadcast_to(lengths[0], len(lengths))
    parts = (Intervals(starts, lengths, amounts),)
    return HourlyUse(hour_starts, sums.round(SUM_DECIMALS), tuple(fragments), parts)
