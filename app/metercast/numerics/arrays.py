"""NaN-aware array helpers. NaN means missing, and a statistic of no values is NaN, silently."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from metercast.numerics.types import Bools, Floats, Ints


def fill_nan(values: Floats, fallback: Floats | float = 0.0) -> Floats:
    """`values` with `fallback`, which is broadcast, in place of each NaN."""
    return np.where(np.isnan(values), fallback, values)


def ratio(numerator: Floats | Ints, denominator: Floats | Ints) -> Floats:
    """The quotient, or NaN where the denominator is not positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def mean(values: Floats, axis: int = -1, weights: Floats | None = None) -> Floats:
    """Like `np.nanmean`, with optional weights, and along the last axis by default."""
    known = ~np.isnan(values)
    if weights is None:
        return ratio(np.where(known, values, 0).sum(axis), known.sum(axis))
    return ratio(np.where(known, values * weights, 0).sum(axis), (known * weights).sum(axis))


def median(values: Floats, axis: int = -1) -> Floats:
    """Like `np.nanmedian`, along the last axis by default."""
    ordered = np.sort(values, axis)  # NaN sorts last.
    count = (~np.isnan(values)).sum(axis, keepdims=True)
    below = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis)
    above = np.take_along_axis(ordered, count // 2, axis)
    middle: Floats = (below + above).squeeze(axis) / 2
    return middle


def shift_rows(values: Floats, steps: int) -> Floats:
    """Row `i` holds row `i - steps`, or NaN where there is none."""
    moved = np.full(values.shape, np.nan)
    if 0 <= steps < len(values):
        moved[steps:] = values[: len(values) - steps]
    elif 0 < -steps < len(values):
        moved[:steps] = values[-steps:]
    return moved


def rows_at(values: Floats, rows: Ints) -> Floats:
    """`values[rows]`, but NaN for a row number that is negative or past the end."""
    taken = values.take(rows, axis=0, mode="clip")
    taken[(rows < 0) | (rows >= len(values))] = np.nan
    return taken


def windows_before(values: Floats, length: int) -> Floats:
    """From shape (n,) to (n, length): row `i` holds the values before value `i`, oldest first."""
    return sliding_window_view(np.concatenate([np.full(length, np.nan), values[:-1]]), length)


def mean_before(values: Floats, length: int) -> Floats:
    """A trailing mean: row `i` holds the mean of the `length` rows before it, without row `i`."""

    def trailing_sum(terms: Floats | Bools) -> Floats:
        cumulative = np.zeros((len(terms) + length + 1, *terms.shape[1:]))
        np.cumsum(terms, axis=0, out=cumulative[length + 1 :])
        return cumulative[length:-1] - cumulative[: -length - 1]

    return ratio(trailing_sum(fill_nan(values)), trailing_sum(~np.isnan(values)))


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The start and the exclusive end of each run of true values in `flags`, shape (n,)."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def hour_weights(falloff: float) -> Floats:
    """A circular kernel, shape (24, 24): `falloff` to the power of the hours between two hours."""
    apart = np.abs(np.arange(24)[:, None] - np.arange(24))
    weights: Floats = falloff ** np.minimum(apart, 24 - apart)
    return weights


def smooth_hours(days: Floats, falloff: float) -> Floats:
    """Smooth each row of `days`, shape (..., 24), by `hour_weights`. A NaN spreads over its row."""
    weights = hour_weights(falloff)
    smooth: Floats = days @ (weights / weights.sum(axis=0))
    return smooth


class RowAverager:
    """Weighted means of chosen rows, as sparse products: many times faster than gathering."""

    def __init__(self, values: Floats) -> None:
        self._row_shape = values.shape[1:]
        flat = values.reshape(len(values), -1)
        self._known = (~np.isnan(flat)).astype(values.dtype)
        self._values = fill_nan(flat)

    def mean(self, rows: Ints, weights: Floats) -> Floats:
        """Shape (n_means, *row_shape), from `rows` and `weights` of shape (n_means, n_terms).

        `weights` is broadcast. A negative row number stands for no row.
        """
        n_means, n_terms = rows.shape
        weights = np.where(rows >= 0, weights, 0).astype(self._values.dtype)
        row_pointers = np.arange(n_means + 1) * n_terms
        matrix = csr_array(
            (weights.ravel(), np.maximum(rows, 0).ravel(), row_pointers),
            (n_means, len(self._values)),
        )
        means = ratio(matrix @ self._values, matrix @ self._known)
        return means.reshape(n_means, *self._row_shape)
