"""Box-plot statistics of the errors, for any grouping of the hours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metercast.evaluation.arrays import finite, group_means
from metercast.evaluation.paired_series import Comparison
from metercast.numerics.types import Floats, Ints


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
class Group:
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


class Grouper:
    """Sorts each error once. A stable sort by group then leaves every group in order."""

    def __init__(self, rows: Comparison) -> None:
        self._rows = rows
        errors = (np.abs(rows.bpe), rows.bpe, np.abs(rows.bias), rows.bias)
        orders = (np.argsort(values)[: np.count_nonzero(~np.isnan(values))] for values in errors)
        self._sorted = [
            (values[order], order) for values, order in zip(errors, orders, strict=True)
        ]

    def groups(self, codes: Ints, names: Sequence[tuple[str, str]]) -> tuple[Group, ...]:
        """The groups that have hours. A code indexes the (key, label) `names`; -1 is in none."""
        size = len(names) + 1
        slots = codes + 1
        hours = np.bincount(slots, minlength=size)
        actual = group_means(self._rows.actual, slots, size)
        coverage = group_means(self._rows.covered_pct, slots, size)
        # NumPy sorts 16-bit integers in linear time.
        narrow = slots.astype(np.int16)
        boxes = [_boxes(values, narrow[order], size) for values, order in self._sorted]
        return tuple(
            Group(
                key,
                label,
                int(hours[slot]),
                finite(actual[slot]),
                finite(coverage[slot]),
                *(by_slot.get(slot) for by_slot in boxes),
            )
            for slot, (key, label) in enumerate(names, start=1)
            if hours[slot]
        )


def _boxes(ascending: Floats, slots: np.ndarray, size: int) -> dict[int, Box]:
    values = ascending[np.argsort(slots, kind="stable")]
    counts = np.bincount(slots, minlength=size)
    present = np.flatnonzero(counts)
    if not present.size:
        return {}
    counts = counts[present]
    starts = np.cumsum(counts) - counts
    q1, median, q3 = (_quantile(values, starts, counts, share) for share in (0.25, 0.5, 0.75))
    reach = 1.5 * (q3 - q1)
    below = np.add.reduceat(values < np.repeat(q1 - reach, counts), starts)
    above = np.add.reduceat(values > np.repeat(q3 + reach, counts), starts)
    lower_fence = np.minimum(values[starts + below], q1)
    upper_fence = np.maximum(values[starts + counts - 1 - above], q3)
    means = np.add.reduceat(values, starts) / counts
    columns = (present, counts, means, lower_fence, q1, median, q3, upper_fence, below + above)
    table = zip(*(column.tolist() for column in columns), strict=True)
    return {slot: Box(*statistics) for slot, *statistics in table}


def _quantile(values: Floats, starts: Ints, counts: Ints, share: float) -> Floats:
    position = (counts - 1) * share
    before = values[starts + np.floor(position).astype(int)]
    after = values[starts + np.ceil(position).astype(int)]
    quantile: Floats = before + (after - before) * (position % 1)
    return quantile
