"""Array helpers in which NaN means missing, and nothing at all gives NaN without a warning."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from metercast.numerics.types import Bools, Floats, Ints


def filled(values: Floats, fallback: Floats | float = 0.0) -> Floats:
    return np.where(np.isnan(values), fallback, values)


def ratio(top: Floats | Ints, bottom: Floats | Ints) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def mean(values: Floats, axis: int = -1, weights: Floats | None = None) -> Floats:
    known = ~np.isnan(values)
    if weights is None:
        return ratio(np.where(known, values, 0).sum(axis), known.sum(axis))
    return ratio(np.where(known, values * weights, 0).sum(axis), (known * weights).sum(axis))


def median(values: Floats, axis: int = -1) -> Floats:
    ordered = np.sort(values, axis)
    count = (~np.isnan(values)).sum(axis, keepdims=True)
    below = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis)
    above = np.take_along_axis(ordered, count // 2, axis)
    middle: Floats = (below + above).squeeze(axis) / 2
    return middle


def shifted(values: Floats, steps: int) -> Floats:
    """Row `i` holds row `i - steps`."""
    moved = np.full(values.shape, np.nan)
    if 0 <= steps < len(values):
        moved[steps:] = values[: len(values) - steps]
    elif 0 < -steps < len(values):
        moved[:steps] = values[-steps:]
    return moved


def rows_at(values: Floats, rows: Ints) -> Floats:
    """The given rows, with NaN for those that lie outside."""
    taken = values.take(rows, axis=0, mode="clip")
    taken[(rows < 0) | (rows >= len(values))] = np.nan
    return taken


def windows_before(values: Floats, length: int) -> Floats:
    """Row `i` holds the `length` values before value `i`."""
    return sliding_window_view(np.concatenate([np.full(length, np.nan), values[:-1]]), length)


def mean_before(values: Floats, length: int) -> Floats:
    """Row `i` holds the mean of the `length` rows before it."""

    def total(terms: Floats | Bools) -> Floats:
        running = np.zeros((len(terms) + length + 1, *terms.shape[1:]))
        np.cumsum(terms, axis=0, out=running[length + 1 :])
        return running[length:-1] - running[: -length - 1]

    return ratio(total(filled(values)), total(~np.isnan(values)))


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The start and end of each stretch of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def hour_weights(falloff: float) -> Floats:
    """How much each hour of the day borrows from each other, around the clock."""
    apart = np.abs(np.arange(24)[:, None] - np.arange(24))
    weights: Floats = falloff ** np.minimum(apart, 24 - apart)
    return weights


def smoothed(days: Floats, falloff: float) -> Floats:
    """Each hour as a weighted mean of the hours around it."""
    weights = hour_weights(falloff)
    smooth: Floats = days @ (weights / weights.sum(axis=0))
    return smooth


class RowMixer:
    """Weighted means of chosen rows, as sparse products: many times faster than gathering."""

    def __init__(self, values: Floats) -> None:
        self.shape = values.shape[1:]
        flat = values.reshape(len(values), -1)
        self.known = (~np.isnan(flat)).astype(values.dtype)
        self.values = filled(flat)

    def mean(self, rows: Ints, weights: Floats) -> Floats:
        """One mean for each line of `rows`, in which a negative number stands for no row."""
        weights = np.where(rows >= 0, weights, 0).astype(self.values.dtype)
        lines = np.arange(len(rows) + 1) * rows.shape[1]
        mixing = csr_array(
            (weights.ravel(), np.maximum(rows, 0).ravel(), lines), (len(rows), len(self.values))
        )
        return ratio(mixing @ self.values, mixing @ self.known).reshape(len(rows), *self.shape)
