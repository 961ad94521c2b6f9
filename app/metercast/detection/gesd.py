"""Rosner's generalised extreme Studentised deviate test."""

import numpy as np
from scipy.special import stdtrit

from metercast.numerics.types import Floats


def outliers(sample: Floats, most: int, significance: float) -> list[int]:
    """The positions of up to `most` outliers, the farthest first."""
    left = np.arange(len(sample))
    removed: list[int] = []
    count = 0
    while len(removed) < most and len(left) > 2:
        values, size = sample[left], len(left)
        deviation = values.std(ddof=1)
        if deviation == 0:
            break
        distances = np.abs(values - values.mean()) / deviation
        farthest = int(distances.argmax())
        removed.append(int(left[farthest]))
        left = np.delete(left, farthest)
        t = stdtrit(size - 2, 1 - significance / (2 * size))
        if distances[farthest] > (size - 1) * t / np.sqrt((size - 2 + t**2) * size):
            count = len(removed)
    return removed[:count]
