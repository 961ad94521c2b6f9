"""Array types and reductions that give None, never NaN or infinity, when there is no answer."""

import math

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints


def finite(value: float | np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None


def mean(values: Floats) -> float | None:
    return finite(values.mean()) if values.size else None


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return None if numerator is None or not denominator else finite(numerator / denominator)


def percent(mask: Bools) -> float | None:
    return ratio(100 * int(mask.sum()), mask.size)


def group_means(values: Floats, groups: Ints, size: int) -> Floats:
    """The mean of each group's finite values, or NaN for a group with none."""
    known = np.isfinite(values)
    counts = np.bincount(groups[known], minlength=size)
    sums = np.bincount(groups[known], values[known], minlength=size)
    return sums / np.where(counts > 0, counts, np.nan)
