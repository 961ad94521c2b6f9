"""Tukey box-plot statistics of the errors, for any grouping of the hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metercast.evaluation.paired_series import PairedSeries
from metercast.evaluation.reductions import finite_or_none, group_means
from metercast.numerics.types import Floats, Ints

# The code of a row that is in no group.
NO_GROUP = -1
WHISKER_IQRS = 1.5


@dataclass(frozen=True)
class Box:
    """The fences are the furthest values within 1.5 box lengths; `outliers` lie beyond them."""

    count: int
    mean: float
    lower_fence: float
    q1: float
    median: float
    q3: float
    upper_fence: float
    outliers: int


@dataclass(frozen=True)
class ErrorGroup:
    """`ape` and `bpe` are percentages; `absolute_error` and `bias` are in the meter's unit."""

    key: str
    label: str
    hours: int
    mean_actual: float | None
    coverage_pct: float | None
    ape: Box | None
    bpe: Box | None
    absolute_error: Box | None
    bias: Box | None


class GroupName(NamedTuple):
    key: str
    label: str


class ErrorGrouper:
    """Groups the same rows in many ways, at the cost of sorting each kind of error once."""

    def __init__(self, pairs: PairedSeries) -> None:
        self._pairs = pairs
        self._ape = _SortedErrors(np.abs(pairs.bpe))
        self._bpe = _SortedErrors(pairs.bpe)
        self._absolute_error = _SortedErrors(np.abs(pairs.residual))
        self._bias = _SortedErrors(pairs.residual)

    def groups(self, codes: Ints, names: Sequence[GroupName]) -> tuple[ErrorGroup, ...]:
        """The groups that have hours. Each row's code is a position in `names`, or NO_GROUP."""
        # Bins cannot be negative, so bin 0 takes the rows in no group.
        bins, n_bins = codes - NO_GROUP, len(names) + 1
        hours = np.bincount(bins, minlength=n_bins)
        mean_actual = group_means(self._pairs.actual, bins, n_bins)
        coverage = group_means(self._pairs.covered_pct, bins, n_bins)
        # NumPy sorts 16-bit integers in linear time.
        narrow_bins = bins.astype(np.int16)
        ape, bpe, absolute_error, bias = (
            errors.boxes(narrow_bins)
            for errors in (self._ape, self._bpe, self._absolute_error, self._bias)
        )
        return tuple(
            ErrorGroup(
                key=name.key,
                label=name.label,
                hours=int(hours[number]),
                mean_actual=finite_or_none(mean_actual[number]),
                coverage_pct=finite_or_none(coverage[number]),
                ape=ape.get(number),
                bpe=bpe.get(number),
                absolute_error=absolute_error.get(number),
                bias=bias.get(number),
            )
            for number, name in enumerate(names, start=1)
            if hours[number]
        )


class _SortedErrors:
    """One kind of error in ascending order, without NaN. A stable sort by bin keeps that order."""

    def __init__(self, errors: Floats) -> None:
        self._rows = np.argsort(errors)[: np.count_nonzero(~np.isnan(errors))]
        self._ascending = errors[self._rows]

    def boxes(self, bin_of_row: NDArray[np.int16]) -> dict[int, Box]:
        """The box of each bin that has an error."""
        bins = bin_of_row[self._rows]
        if not bins.size:
            return {}
        counts = np.bincount(bins)
        occupied = np.flatnonzero(counts)
        boxes = _boxes(self._ascending[np.argsort(bins, kind="stable")], counts[occupied])
        return dict(zip(occupied.tolist(), boxes, strict=True))


def _boxes(values: Floats, counts: Ints) -> list[Box]:
    """`values` are ascending runs laid end to end, and `counts` their lengths, none of them 0."""
    starts = np.cumsum(counts) - counts
    q1, median, q3 = (_quantile(values, starts, counts, level) for level in (0.25, 0.5, 0.75))
    whisker = WHISKER_IQRS * (q3 - q1)
    n_below = np.add.reduceat(values < np.repeat(q1 - whisker, counts), starts)
    n_above = np.add.reduceat(values > np.repeat(q3 + whisker, counts), starts)
    columns = {
        "count": counts,
        "mean": np.add.reduceat(values, starts) / counts,
        "lower_fence": np.minimum(values[starts + n_below], q1),
        "q1": q1,
        "median": median,
        "q3": q3,
        "upper_fence": np.maximum(values[starts + counts - 1 - n_above], q3),
        "outliers": n_below + n_above,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [Box(**dict(zip(columns, row, strict=True))) for row in rows]


def _quantile(values: Floats, starts: Ints, counts: Ints, level: float) -> Floats:
    """Of each run, by linear interpolation."""
    position = (counts - 1) * level
    before = values[starts + np.floor(position).astype(int)]
    after = values[starts + np.ceil(position).astype(int)]
    quantile: Floats = before + (after - before) * (position % 1)
    return quantile
