import numpy as np

from metercast.numerics.least_squares import solve_normal_equations, solve_ridge

random = np.random.default_rng(0)
DESIGN = random.normal(size=(40, 3))
TARGETS = random.normal(size=(40, 2))
WEIGHTS = random.random((5, 40))
PENALTY = np.diag([0.0, 2.0, 30.0])


def obvious(design, target, weight):
    """Ordinary least squares, on weighted rows and a made-up row for each coefficient's penalty."""
    root = np.sqrt(weight)
    rows = np.vstack([design * root[:, None], np.sqrt(PENALTY)])
    return np.linalg.lstsq(rows, np.r_[target * root, np.zeros(len(PENALTY))])[0]


def test_one_target():
    target, weight = TARGETS[:, 0], WEIGHTS[0]
    solved = solve_ridge(DESIGN.T * weight, DESIGN, target, PENALTY)
    np.testing.assert_allclose(solved, obvious(DESIGN, target, weight))


def test_several_targets_under_several_weightings():
    solved = solve_ridge(DESIGN.T * WEIGHTS[:, None], DESIGN, TARGETS, PENALTY)
    expected = [[obvious(DESIGN, target, weight) for target in TARGETS.T] for weight in WEIGHTS]
    np.testing.assert_allclose(solved.swapaxes(1, 2), expected)


def test_the_penalty_settles_columns_that_are_the_same():
    design, target = DESIGN[:, [0, 1, 1]], TARGETS[:, 0]
    solved = solve_normal_equations(design.T @ design, design.T @ target, PENALTY)
    np.testing.assert_allclose(solved, obvious(design, target, np.ones(len(design))))
