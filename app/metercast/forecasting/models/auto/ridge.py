"""A robust ridge regression for each hour of the day, by iteratively reweighted least squares.

The weights are Huber's, so the fit follows absolute error. Each hour's normal equations are pooled
with those of the hours around it, and the coefficients are shrunk towards a prior.

It does not use `numerics.least_squares`, which solves by LU: this is the inner loop of training,
where Cholesky is faster, and the two round differently.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from metercast.forecasting.estimator import N_FOLDS
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

IRLS_ITERATIONS = 3
# Added to the median absolute residual, beyond which a sample's weight falls.
HUBER_THRESHOLD_FLOOR = 1e-3
# The weight of the next hour's data in an hour's fit.
NEIGHBOUR_HOUR_WEIGHT = 0.45
# All hours share one penalty, so how often a feature is non-zero is counted at 14:00 alone.
REPRESENTATIVE_HOUR = 14
NONZERO_SHARE_FLOOR = 0.01
# Further digits say nothing, and make a stored model slow to load.
COEFFICIENT_DECIMALS = 6


class RidgeFit(NamedTuple):
    """`coefficients` has shape (24, n_features), and `oof_prediction` (24, n_samples)."""

    coefficients: Floats
    oof_prediction: Floats


def predict(coefficients: Floats, features: Floats) -> Floats:
    """Shape (24, n_samples), from (24, n_features) and (24, n_features, n_samples)."""
    predicted: Floats = np.einsum("hf,hfs->hs", coefficients, features)
    return predicted


def fit(
    features: Floats,
    target: Floats,
    weight: Floats,
    fold: Ints,
    prior: Floats,
    min_mean_square: Floats,
    strength: float,
) -> RidgeFit:
    """Fit to all the samples, and predict each fold by a fit to the others.

    Args:
        features: Shape (24, n_features, n_samples), in single precision.
        target: Shape (24, n_samples), without NaN.
        weight: Shape (24, n_samples).
        fold: Shape (n_samples,).
        prior: Shape (24, n_features). The coefficients to shrink towards.
        min_mean_square: Shape (n_features,). A feature's penalty grows with its mean square, as if
            it were standardised, but is never less than for this one.
        strength: The penalty on a feature whose mean square is 1.
    """
    # The fit is of what the prior leaves, so shrinking it to zero shrinks the sum to the prior.
    prior_prediction = predict(prior.astype(np.float32), features)
    target = (target - prior_prediction).astype(np.float32)
    # A feature that is seldom non-zero is penalised more by its size when it is.
    nonzero_share = (features[REPRESENTATIVE_HOUR] != 0).mean(axis=1)
    density = np.sqrt(nonzero_share + NONZERO_SHARE_FLOOR)

    residual = target
    for iteration in range(IRLS_ITERATIONS):
        robust_weight = _huber_weights(weight, residual)
        # With the target as a last column, one Gram matrix holds both X'WX and X'Wy.
        rows = np.concatenate([features, target[:, None]], axis=1)
        rows *= np.sqrt(robust_weight, dtype=np.float32)[:, None]
        # Only the last iteration needs a Gram matrix for each fold.
        is_last = iteration == IRLS_ITERATIONS - 1
        parts = [rows.compress(fold == k, axis=2) for k in range(N_FOLDS)] if is_last else [rows]
        fold_grams = [part @ part.swapaxes(1, 2) for part in parts]
        gram = np.sum(fold_grams, axis=0, dtype=float)
        mean_square = np.einsum("hff->f", gram)[:-1] / robust_weight.sum()
        penalty = np.diag(strength * np.maximum(mean_square / density, min_mean_square))
        coefficients = _solve(gram, penalty)
        residual = target - predict(coefficients, features)

    oof_prediction = prior_prediction
    for k, fold_gram in enumerate(fold_grams):
        held_out = features.compress(fold == k, axis=2)
        oof_prediction[:, fold == k] += predict(_solve(gram - fold_gram, penalty), held_out)
    return RidgeFit((coefficients + prior).round(COEFFICIENT_DECIMALS), oof_prediction)


def _huber_weights(weight: Floats, residual: Floats) -> Floats:
    abs_residual = np.abs(residual)
    threshold = np.median(abs_residual[weight > 0]) + HUBER_THRESHOLD_FLOOR
    robust_weight: Floats = weight * threshold / np.maximum(abs_residual, threshold)
    return robust_weight


def _solve(gram: Floats, penalty: Floats) -> Floats:
    """Coefficients, shape (24, n_features), from `gram`, (24, n_features + 1, n_features + 1)."""
    kernel = arrays.hour_weights(NEIGHBOUR_HOUR_WEIGHT)
    pooled = (kernel @ gram.reshape(24, -1)).reshape(gram.shape)
    # The penalty makes each matrix positive definite, as Cholesky needs.
    systems = zip(pooled[:, :-1, :-1] + penalty, pooled[:, -1, :-1], strict=True)
    solutions = [dposv(matrix.T, moments, overwrite_a=True)[1] for matrix, moments in systems]
    return np.array(solutions, np.float32)
