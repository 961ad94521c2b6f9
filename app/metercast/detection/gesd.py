"""Rosner's generalised extreme Studentised deviate (GESD) test for outliers."""

import numpy as np
from scipy.special import stdtrit

from metercast.numerics.types import Floats


def gesd_outliers(sample: Floats, max_outliers: int, significance: float) -> list[int]:
    """The positions of the outliers in `sample`, shape (n,), the farthest first."""
    remaining = np.arange(len(sample))
    removed: list[int] = []
    n_outliers = 0
    while len(removed) < max_outliers and len(remaining) > 2:
        values = sample[remaining]
        std = values.std(ddof=1)
        if std == 0:
            break
        deviates = np.abs(values - values.mean()) / std
        farthest = int(deviates.argmax())
        removed.append(int(remaining[farthest]))
        remaining = np.delete(remaining, farthest)
        # The test goes on after a failure, since outliers can mask each other.
        if deviates[farthest] > _critical_value(len(values), significance):
            n_outliers = len(removed)
    return removed[:n_outliers]


def _critical_value(n: int, significance: float) -> float:
    t = stdtrit(n - 2, 1 - significance / (2 * n))
    return float((n - 1) * t / np.sqrt((n - 2 + t**2) * n))
