"""A robust linear model for each hour of the day, which borrows from the hours around it."""

import numpy as np
from scipy.linalg.lapack import dposv

from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

ROUNDS = 3
BORROWING = 0.45
FOLDS = 4


def predict(coefficients: Floats, inputs: Floats) -> Floats:
    """Hours by samples, from hours by inputs and hours by inputs by samples."""
    predicted: Floats = np.einsum("hi,hic->hc", coefficients, inputs)
    return predicted


def fit(
    inputs: Floats,
    target: Floats,
    weight: Floats,
    fold: Ints,
    prior: Floats,
    floor: Floats,
    strength: float,
) -> tuple[Floats, Floats]:
    """The coefficients, and each sample's prediction by a fit that left its fold out.

    Coefficients are drawn towards `prior`, harder for a larger input, and at least as hard as
    for one whose mean square is `floor`. Reweighting makes the fit follow absolute error.
    """
    expected = predict(prior.astype(np.float32), inputs)
    target = (target - expected).astype(np.float32)
    # An input that is seldom set is judged more by its size when it is.
    share_set = np.sqrt((inputs[14] != 0).mean(axis=1) + 0.01)
    error = target
    for round_number in range(ROUNDS):
        robust = _robust(weight, error)
        root = np.sqrt(robust, dtype=np.float32)[:, None]
        rows = np.concatenate([inputs, target[:, None]], axis=1)
        rows *= root
        is_last = round_number == ROUNDS - 1
        parts = [rows.compress(fold == k, axis=2) for k in range(FOLDS)] if is_last else [rows]
        grams = [part @ part.swapaxes(1, 2) for part in parts]
        gram = np.sum(grams, axis=0, dtype=float)
        size = np.einsum("hii->i", gram)[:-1] / robust.sum()
        penalty = np.diag(strength * np.maximum(size / share_set, floor))
        coefficients = _solve(gram, penalty)
        error = target - predict(coefficients, inputs)
    for k, own in enumerate(grams):
        left_out = inputs.compress(fold == k, axis=2)
        expected[:, fold == k] += predict(_solve(gram - own, penalty), left_out)
    # Further digits say nothing, and make a stored model slow to load.
    return (coefficients + prior).round(6), expected


def _robust(weight: Floats, error: Floats) -> Floats:
    size = np.abs(error)
    typical = np.median(size[weight > 0]) + 1e-3
    robust: Floats = weight * typical / np.maximum(size, typical)
    return robust


def _solve(gram: Floats, penalty: Floats) -> Floats:
    shared = (arrays.hour_weights(BORROWING) @ gram.reshape(24, -1)).reshape(gram.shape)
    # The penalty makes each matrix positive definite, so Cholesky serves, and is faster than LU.
    pairs = zip(shared[:, :-1, :-1] + penalty, shared[:, -1, :-1], strict=True)
    return np.array([dposv(matrix.T, right, overwrite_a=True)[1] for matrix, right in pairs], "f4")
