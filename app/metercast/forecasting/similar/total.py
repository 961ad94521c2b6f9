"""The total from the sum of the end uses, by linear interpolation between two similar days."""

import numpy as np

from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

# The study's limit: a total lies at most this share of the two days' difference beyond either.
MAX_EXTRAPOLATION = 0.15
# Two sums that differ by less than this share of the forecast sum count as equal.
EQUAL_SUMS_TOLERANCE = 1e-9


def interpolate_total(forecast_sum: Floats, day_sums: Floats, day_totals: Floats) -> Floats:
    """The total at `forecast_sum`, on the line through two days' (sum of end uses, total).

    The days lie along the last axis of `day_sums` and `day_totals`, shape (..., n_days), which
    `forecast_sum` and the result lack. The two are the nearest on each side or, failing that, the
    two nearest. With fewer than two, the result is NaN.
    """
    gap = np.where(np.isnan(day_totals), np.nan, day_sums - forecast_sum[..., None])
    distance = arrays.fill_nan(np.abs(gap), np.inf)
    nearest = distance.argmin(axis=-1)
    near_gap, near_total = _pick(gap, nearest), _pick(day_totals, nearest)

    np.put_along_axis(distance, nearest[..., None], np.inf, -1)
    distance_opposite = np.where(gap * near_gap[..., None] < 0, distance, np.inf)
    has_opposite = np.isfinite(distance_opposite).any(axis=-1, keepdims=True)
    second = np.where(has_opposite, distance_opposite, distance).argmin(axis=-1)
    far_gap, far_total = _pick(gap, second), _pick(day_totals, second)

    spacing = near_gap - far_gap
    # Two days with the same sum give no line, only a midpoint.
    sums_equal = np.abs(spacing) <= EQUAL_SUMS_TOLERANCE * np.abs(forecast_sum)
    fraction = np.where(sums_equal, 0.5, near_gap / np.where(sums_equal, 1, spacing))
    fraction = np.clip(fraction, -MAX_EXTRAPOLATION, 1 + MAX_EXTRAPOLATION)
    has_second = np.isfinite(distance).any(axis=-1)
    return np.where(has_second, near_total + fraction * (far_total - near_total), np.nan)


def _pick(values: Floats, day: Ints) -> Floats:
    return np.take_along_axis(values, day[..., None], -1)[..., 0]
