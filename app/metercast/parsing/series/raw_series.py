"""One series in time order, with each time once."""

from dataclasses import dataclass, replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from metercast.domain import wording
from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.arrays import run_starts
from metercast.parsing.context import (
    AS_ANSWERED,
    AS_REMEMBERED,
    Context,
    ask,
    choice_label,
    quoted,
)
from metercast.parsing.text.unit_table import Measure


@dataclass(frozen=True, eq=False)
class Track:
    """Values in `measure`, NaN where a row has none.

    `marks_end` says that times end their intervals, and `lengths` how long those are, if the file
    says. A running total's `serials` change where the meter was swapped. An hour of a track that
    `is_averaged` is the mean of its samples, and may lack some.
    """

    name: str
    measure: Measure
    times: Ints
    values: Floats
    lengths: Ints | None = None
    serials: Ints | None = None
    marks_end: bool = False
    is_total: bool = False
    description: str = ""
    is_averaged: bool = False

    def take(self, rows: Ints | Bools) -> "Track":
        return replace(
            self,
            times=self.times[rows],
            values=self.values[rows],
            lengths=None if self.lengths is None else self.lengths[rows],
            serials=None if self.serials is None else self.serials[rows],
        )


def local_time(moment: int, context: Context) -> str:
    return f"{datetime.fromtimestamp(moment, ZoneInfo(context.site.timezone)):%Y-%m-%d %H:%M}"


def in_order(track: Track, context: Context) -> Track:
    """Sorted and without repeats. Rows with one time and different values need an answer."""
    if (track.times[1:] > track.times[:-1]).all():
        return track
    track = track.take(np.argsort(track.times, kind="stable"))
    track = track.take(_best_of_each_time(track))
    starts = run_starts(track.times)
    sizes = np.diff(starts, append=len(track.times))
    lowest, highest = (f.reduceat(track.values, starts) for f in (np.minimum, np.maximum))
    conflicts = ~np.isclose(lowest, highest, rtol=1e-9, atol=0, equal_nan=True)
    swaps = _swaps(track, starts, sizes, conflicts) if track.is_total else np.zeros(0, np.int64)
    conflicts[swaps] = False

    choice = _choose(track, starts[conflicts], context) if conflicts.any() else "first"
    kept = starts + sizes - 1 if choice == "last" else starts
    if choice == "sum" and not track.is_total:
        return replace(track.take(kept), values=np.add.reduceat(track.values, starts))
    repeats = int((sizes[~conflicts & ~np.isnan(lowest)] - 1).sum()) - len(swaps)
    if repeats:
        context.skip(
            f"{quoted(track.name)}: {wording.count(repeats, 'exact repeat')} of another row."
        )
    return track.take(_with_swaps(track, kept, starts, swaps))


def _best_of_each_time(track: Track) -> Bools:
    """A row with a value beats one without, and a quarter of an hour beats its hour's total."""
    starts = run_starts(track.times)
    rank = np.where(np.isnan(track.values), 2**40, 0 if track.lengths is None else track.lengths)
    best = np.minimum.reduceat(rank, starts).repeat(np.diff(starts, append=len(rank)))
    return np.asarray(rank == best)


def _swaps(track: Track, starts: Ints, sizes: Ints, conflicts: Bools) -> Ints:
    """The times with both the old meter's last read and the new one's first."""
    alone = conflicts & (sizes == 2) & ~np.roll(conflicts, 1) & ~np.roll(conflicts, -1)
    first = starts[alone]
    steps = np.abs(np.diff(track.values[starts]))
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    differs = np.abs(track.values[first] - track.values[first + 1]) > 20 * usual
    if track.serials is not None:
        differs |= track.serials[first] != track.serials[first + 1]
    return np.flatnonzero(alone).compress(differs)


def _with_swaps(track: Track, kept: Ints, starts: Ints, swaps: Ints) -> Ints:
    """Both reads of each swap, the one that continues the earlier reads first."""
    pairs = starts[swaps][:, None] + np.arange(2)
    before = track.values[np.maximum(starts[swaps] - 1, 0)]
    is_reversed = np.diff(np.abs(track.values[pairs] - before[:, None]))[:, 0] < 0
    pairs[is_reversed] = pairs[is_reversed, ::-1]
    kept = kept.copy()
    kept[swaps] = pairs[:, 1]
    return np.insert(kept, swaps, pairs[:, 0])


def _choose(track: Track, conflicts: Ints, context: Context) -> str:
    choices = ["last", "first"] + ([] if track.is_total else ["sum"])
    choice = context.answers.duplicates or context.remembered.duplicates
    times = wording.count(len(conflicts), "time")
    if choice is None or choice not in choices:
        raise ask(
            "duplicates",
            f"{quoted(track.name)} has {times} twice or more, with different values, starting at "
            f"{local_time(track.times[conflicts[0]], context)}. Which of the duplicates count?",
            choices,
        )
    why = AS_ANSWERED if context.answers.duplicates else AS_REMEMBERED
    text = f"For {times} with different values: {choice_label('duplicates', choice)}, {why}."
    context.found("Duplicates", text, "duplicates", track.name)
    return choice
