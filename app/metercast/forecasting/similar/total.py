"""Read the total off the sum of the end uses."""

import numpy as np

from metercast.numerics import arrays
from metercast.numerics.types import Floats

OVERSHOOT = 0.15


def read_off(expected: Floats, sums: Floats, totals: Floats) -> Floats:
    """The total at the `expected` sum, on the line through two of the days in the last axis.

    They are the nearest on each side or, failing that, the two nearest. With fewer, it is NaN.
    """
    gap = np.where(np.isnan(totals), np.nan, sums - expected[..., None])
    distance = arrays.filled(np.abs(gap), np.inf)
    first = distance.argmin(axis=-1, keepdims=True)
    np.put_along_axis(distance, first, np.inf, -1)
    across = np.where(gap * np.take_along_axis(gap, first, -1) < 0, distance, np.inf)
    has_across = np.isfinite(across).any(axis=-1, keepdims=True)
    second = np.where(has_across, across, distance).argmin(axis=-1, keepdims=True)
    near_gap, far_gap, near, far = (
        np.take_along_axis(values, day, -1)[..., 0]
        for values in (gap, totals)
        for day in (first, second)
    )
    run = near_gap - far_gap
    # Two days with the same sum give no line, only a middle.
    upright = np.abs(run) <= 1e-9 * np.abs(expected)
    along = np.where(upright, 0.5, near_gap / np.where(upright, 1, run))
    total = near + np.clip(along, -OVERSHOOT, 1 + OVERSHOOT) * (far - near)
    return np.where(np.isfinite(distance).any(axis=-1), total, np.nan)
