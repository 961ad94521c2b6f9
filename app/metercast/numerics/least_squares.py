"""Penalised (ridge) least squares, by the normal equations."""

import numpy as np

from metercast.numerics.types import Floats


def solve_ridge(weighted: Floats, design: Floats, target: Floats, penalty: Floats) -> Floats:
    """The coefficients (X'WX + P)⁻¹ X'Wy. Leading axes hold separate problems.

    `weighted` is X'W, shape (..., n_features, n_samples); `design` is X, shape
    (n_samples, n_features); `penalty` is P, shape (n_features, n_features). `target` is y, shape
    (n_samples,), or (..., n_samples, n_targets) for several targets or problems.
    """
    return solve_normal_equations(weighted @ design, weighted @ target, penalty)


def solve_normal_equations(gram: Floats, moments: Floats, penalty: Floats) -> Floats:
    """The same from X'WX and X'Wy, for callers that pool those over hours or days first.

    `gram` has shape (..., n_features, n_features), and `moments` (n_features,) or
    (..., n_features, n_targets).
    """
    return np.linalg.solve(gram + penalty, moments)
