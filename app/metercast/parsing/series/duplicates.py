"""Sort a raw series by time, and resolve the times that appear more than once.

The rows of one time are a run. `starts` and `sizes` locate the runs, with shape (n_times,).
"""

from dataclasses import replace

import numpy as np

from metercast.domain import wording
from metercast.domain.errors import InvalidInputError
from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import run_starts
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    ReadContext,
    ask,
    choice_label,
    quoted,
)
from metercast.parsing.series.notes import format_local_time
from metercast.parsing.series.raw_series import RawSeries

# Values that differ by less than this share are the same.
_DUPLICATE_TOLERANCE = 1e-9
# Two reads at one time come from different meters if they lie more than so many usual steps apart.
_MIN_SWAP_JUMP_STEPS = 20
# Ranks a row without a value behind an interval of any length.
_RANK_OF_MISSING = 2**40


def sort_and_deduplicate(raw: RawSeries, context: ReadContext) -> RawSeries:
    """Each time once, but for a meter swap. Duplicates with different values need an answer."""
    if (raw.times[1:] > raw.times[:-1]).all():
        return raw
    raw = raw.take(np.argsort(raw.times, kind="stable"))
    raw = raw.take(_best_rows_of_each_time(raw))
    starts = run_starts(raw.times)
    sizes = np.diff(starts, append=len(raw.times))
    lowest = np.minimum.reduceat(raw.values, starts)
    highest = np.maximum.reduceat(raw.values, starts)
    conflicts = ~np.isclose(lowest, highest, rtol=_DUPLICATE_TOLERANCE, atol=0, equal_nan=True)
    swaps = _find_meter_swaps(raw, starts, sizes, conflicts)
    conflicts[swaps] = False

    policy = _choose_policy(raw, starts[conflicts], context) if conflicts.any() else "first"
    if policy == "sum":
        return replace(raw.take(starts), values=np.add.reduceat(raw.values, starts))
    n_repeats = int((sizes[~conflicts & ~np.isnan(lowest)] - 1).sum()) - len(swaps)
    if n_repeats:
        amount = wording.count(n_repeats, "exact repeat")
        context.skip(f"{quoted(raw.name)}: {amount} of another row.")
    kept = starts + sizes - 1 if policy == "last" else starts
    return raw.take(_with_both_swap_reads(raw, kept, starts, swaps))


def _best_rows_of_each_time(raw: RawSeries) -> Bools:
    """A row with a value beats one without, and a quarter of an hour beats its hour's total."""
    starts = run_starts(raw.times)
    lengths = 0 if raw.lengths is None else raw.lengths
    rank = np.where(np.isnan(raw.values), _RANK_OF_MISSING, lengths)
    best = np.minimum.reduceat(rank, starts).repeat(np.diff(starts, append=len(rank)))
    return np.asarray(rank == best)


def _find_meter_swaps(raw: RawSeries, starts: Ints, sizes: Ints, conflicts: Bools) -> Ints:
    """The runs that hold the old meter's last read and the new one's first."""
    if not raw.is_running_total:
        return np.zeros(0, np.int64)
    is_lone_pair = conflicts & (sizes == 2) & ~np.roll(conflicts, 1) & ~np.roll(conflicts, -1)
    first = starts[is_lone_pair]
    steps = np.abs(np.diff(raw.values[starts]))
    usual_step = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    is_swap = np.abs(raw.values[first] - raw.values[first + 1]) > _MIN_SWAP_JUMP_STEPS * usual_step
    if raw.serials is not None:
        is_swap |= raw.serials[first] != raw.serials[first + 1]
    return np.flatnonzero(is_lone_pair).compress(is_swap)


def _with_both_swap_reads(raw: RawSeries, kept: Ints, starts: Ints, swaps: Ints) -> Ints:
    """The `kept` row of each run, but both of a swap: first the one nearer to the read before."""
    pairs = starts[swaps][:, None] + np.arange(2)
    read_before = raw.values[np.maximum(starts[swaps] - 1, 0)]
    distances = np.abs(raw.values[pairs] - read_before[:, None])
    is_reversed = distances[:, 1] < distances[:, 0]
    pairs[is_reversed] = pairs[is_reversed, ::-1]
    kept = kept.copy()
    kept[swaps] = pairs[:, 1]
    return np.insert(kept, swaps, pairs[:, 0])


def _choose_policy(raw: RawSeries, conflicting_rows: Ints, context: ReadContext) -> str:
    allowed = ["last", "first"] + ([] if raw.is_running_total else ["sum"])
    policy = context.answers.duplicates or context.remembered.duplicates
    amount = wording.count(len(conflicting_rows), "time")
    if policy is None or policy not in allowed:
        problem = (
            f"{quoted(raw.name)} has {amount} twice or more, with different values, starting at "
            f"{format_local_time(raw.times[conflicting_rows[0]], context)}."
        )
        if context.is_posted:
            raise InvalidInputError(f"{problem} Send each time once.")
        raise ask("duplicates", f"{problem} Which of the duplicates count?", allowed)
    why = AS_ANSWERED if context.answers.duplicates else AS_REMEMBERED
    text = f"For {amount} with different values: {choice_label('duplicates', policy)}, {why}."
    context.add_finding("Duplicates", text, "duplicates", raw.name)
    return policy
