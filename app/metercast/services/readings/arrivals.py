"""What imports bring to a meter: intervals and counter reads, at their own resolution."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing import CounterReads, Intervals, MeterSeries
from metercast.parsing.arrays import HOUR, mask_as_slice
from metercast.storage.columns import Matrix
from metercast.storage.hourly import to_seconds

# Stands for the id of an import that is not recorded yet, and so comes after all others.
PENDING_IMPORT = 2**40
# Values are the same if they differ by less than this, or by less than this share.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Intervals and reads, in order of time and then of import. Arrays have shape (n_arrivals,)."""

    # In epoch seconds.
    starts: Ints
    # In seconds, and 0 for a read. One import's intervals are disjoint.
    lengths: Ints
    # An interval's use in kWh or m3, or the number on the dial.
    values: Floats
    # What converts a read to kWh or m3. A rollover shows only in the dial's own numbers.
    factors: Floats
    is_new_meter: Bools
    import_ids: Ints

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def ends(self) -> Ints:
        return self.starts + self.lengths

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        return tuple(vars(self).values())

    def period(self) -> tuple[int, int]:
        return int(self.starts[0]), int(self.ends.max())

    def take(self, rows: Ints | Bools | slice) -> "Arrivals":
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = mask_as_slice(np.asarray(rows, dtype=bool))
            rows = rows if isinstance(rows, slice) else np.flatnonzero(rows)
        return Arrivals(*(column[rows] for column in self.columns))

    def intervals(self) -> "Arrivals":
        return self.take(self.lengths > 0)

    def reads(self) -> "Arrivals":
        return self.take(self.lengths == 0)

    def credited_to(self, import_id: int) -> "Arrivals":
        return replace(self, import_ids=np.full(len(self), import_id))

    def says_the_same_as(self, other: "Arrivals") -> bool:
        """Whichever imports brought them."""
        return bool(
            np.array_equal(self.starts, other.starts)
            and np.array_equal(self.lengths, other.lengths)
            and np.array_equal(self.is_new_meter, other.is_new_meter)
            and are_close(self.values * self.factors, other.values * other.factors).all()
        )

    def to_matrix(self) -> Matrix:
        """As `ReadingWeekRow.arrivals` describes it."""
        matrix = np.array(self.columns, dtype=float)
        for counted_on in (matrix[0], matrix[-1]):
            counted_on[1:] = np.diff(counted_on)
        return matrix.T

    @classmethod
    def from_matrix(cls, matrix: Matrix) -> "Arrivals":
        start_steps, lengths, values, factors, is_new_meter, id_steps = matrix.T
        starts, import_ids = (steps.astype(np.int64).cumsum() for steps in (start_steps, id_steps))
        return cls(starts, lengths.astype(np.int64), values, factors, is_new_meter > 0, import_ids)


NO_ARRIVALS = Arrivals.from_matrix(np.empty((0, 6)))


def are_close(one: Floats, other: Floats) -> Bools:
    return np.asarray(np.abs(one - other) <= _TOLERANCE * (1 + np.abs(other)))


def reduce_ranges(operation: np.ufunc, values: np.ndarray, firsts: Ints, ends: Ints) -> Any:
    """The sum, or the like, of each `values[first:end]`. The ranges ascend, and none is empty."""
    bounds = np.column_stack([firsts, ends]).ravel()
    return operation.reduceat(np.append(values, 0), bounds)[::2]


def chained(several: Iterable[Arrivals]) -> Arrivals:
    """One after the other, as they are."""
    filled = [each for each in several if len(each)]
    if len(filled) < 2:
        return filled[0] if filled else NO_ARRIVALS
    return Arrivals(*map(np.concatenate, zip(*(each.columns for each in filled), strict=True)))


def merged(several: Iterable[Arrivals]) -> Arrivals:
    """In order of time. Those of one time keep the order in which they are given."""
    found = chained(several)
    if (found.starts[1:] >= found.starts[:-1]).all():
        return found
    return found.take(np.argsort(found.starts, kind="stable"))


def as_one_import(several: Iterable[Arrivals]) -> Arrivals:
    """Merged, and without each interval that starts inside another."""
    found = merged(several)
    is_inside = found.starts[1:] < np.maximum.accumulate(found.ends)[:-1]
    return found.take(np.append(True, ~is_inside)[: len(found)] | (found.lengths == 0))


def arrivals_of(series: MeterSeries) -> Arrivals:
    parts = series.parts or (
        whole_hours(to_seconds(series.hourly.index), series.hourly.to_numpy()),
    )
    return as_one_import(map(from_part, parts))


def whole_hours(starts: Ints, amounts: Floats) -> Intervals:
    return Intervals(starts, np.full(len(starts), HOUR), amounts)


def from_part(part: Intervals | CounterReads) -> Arrivals:
    if isinstance(part, Intervals):
        size = len(part.starts)
        own = part.starts, part.lengths, part.amounts, np.ones(size), np.zeros(size, dtype=bool)
    else:
        size = len(part.times)
        factors = np.full(size, part.factor, dtype=float)
        own = part.times, np.zeros(size, np.int64), part.values, factors, part.is_new_meter
    return Arrivals(*own, np.full(size, PENDING_IMPORT))
