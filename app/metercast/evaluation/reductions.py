"""Reductions for reports, which go out as JSON: no answer is None, never NaN or infinity.

Their kin in `numerics.arrays` skip NaN and give arrays. The `_or_none` ones skip nothing, so one
bad value leaves the figure undefined.
"""

import math

import numpy as np

from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints


def finite_or_none(value: float | np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None


def each_finite_or_none(values: Floats) -> tuple[float | None, ...]:
    return tuple(value if math.isfinite(value) else None for value in values.tolist())


def mean_or_none(values: Floats) -> float | None:
    return finite_or_none(values.mean()) if values.size else None


def ratio_or_none(numerator: float | None, denominator: float | None) -> float | None:
    if numerator is None or not denominator:
        return None
    return finite_or_none(numerator / denominator)


def percent_true(mask: Bools) -> float | None:
    return ratio_or_none(100 * int(mask.sum()), mask.size)


def group_means(values: Floats, groups: Ints, n_groups: int) -> Floats:
    """The mean of each group's finite values, or NaN for a group with none. Shape (n_groups,)."""
    known = np.isfinite(values)
    counts = np.bincount(groups[known], minlength=n_groups)
    sums = np.bincount(groups[known], values[known], minlength=n_groups)
    return arrays.ratio(sums, counts)
