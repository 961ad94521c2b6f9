"""The long-run baseline: a robust ridge regression of each hour's load on calendar and weather."""

from typing import NamedTuple

import numpy as np

from metercast.forecasting.data.day_grid import DayKind, DayLabels
from metercast.numerics.least_squares import solve_ridge
from metercast.numerics.types import Bools, Floats, Ints

# A day's weight in the fit halves with each such span of age.
BASELINE_HALF_LIFE_DAYS = 365
DRIFT_KNOT_SPACING_DAYS = 28
# A day whose residual is above this many times the median is weighted down, as by Huber's loss.
OUTLIER_THRESHOLD = 3

# Each penalty is the number of days' evidence that it takes to half believe an effect.
CLOSED_PENALTY = 0.01
WEEKDAY_PENALTY = 2.0
SPECIAL_DAY_PENALTY = 0.5
DRIFT_PENALTY = 3.0
WEATHER_PENALTY = 80.0
OPEN_WEATHER_PENALTY = 200.0


class PenalisedFeatures(NamedTuple):
    """`values` is (n_days,) or (n_days, n_features). `penalty` is one for all, or one each."""

    values: Floats | Bools
    penalty: float | Floats


class BaselineRegression:
    """It can be fitted to any of the days of `labels`."""

    def __init__(self, labels: DayLabels) -> None:
        self._calendar, self._calendar_penalties = _calendar_features(labels)
        # From -0.5 on a closed day to 0.5 on a working one. Shape (n_days, 1).
        self._open_contrast = (1 - labels.closed_share[:, None]) - 0.5

    def fit_predict(
        self, past: Ints, future: Ints, degree_days: Floats, load: Floats, weight: Floats
    ) -> Floats:
        """The baseline of the `past` days and then the `future` ones: (n_past + n_future, 24).

        `degree_days` has the same rows, and no columns if the weather is not to be used. `load`,
        shape (n_past, 24), and `weight`, shape (n_past,), are the past days'.

        The level may drift during the fit, so that a school's summer break is not put down to the
        heat. The drift is then left out of the baseline.
        """
        n_past, days, age = len(past), np.r_[past, future], past[-1] - past
        weight = weight * 0.5 ** (age / BASELINE_HALF_LIFE_DAYS)
        open_contrast = self._open_contrast[days]

        def centre(values: Floats) -> Floats:
            centred: Floats = values - np.average(values[:n_past], axis=0, weights=weight)
            return centred

        degree_days = centre(degree_days)
        lasting, lasting_penalties = _stack(
            PenalisedFeatures(self._calendar[days], self._calendar_penalties),
            PenalisedFeatures(degree_days, WEATHER_PENALTY),
            PenalisedFeatures(degree_days * open_contrast, OPEN_WEATHER_PENALTY),
        )
        lasting, drift = centre(lasting), _drift_basis(age)
        design, penalties = _stack(
            PenalisedFeatures(np.ones(n_past), penalty=0.0),
            PenalisedFeatures(lasting[:n_past], lasting_penalties),
            PenalisedFeatures(drift, DRIFT_PENALTY),
            PenalisedFeatures(drift * open_contrast[:n_past], DRIFT_PENALTY),
        )
        coefficients = _fit_robust_ridge(design, penalties, load, weight)
        intercept, slopes = coefficients[0], coefficients[1 : 1 + lasting.shape[1]]
        baseline: Floats = intercept + lasting @ slopes
        return baseline


def _calendar_features(labels: DayLabels) -> tuple[Floats, Floats]:
    """How closed a day is has next to no penalty, and the other features only correct it.

    A kind of day that was never seen thus starts from the closed days, or from halfway to them.
    """
    is_ordinary = labels.kind == labels.ordinary_kind
    is_closure = ~is_ordinary & ~labels.holiday & (labels.kind == DayKind.CLOSED)
    weekdays = (labels.weekday[:, None] == np.arange(7)) & is_ordinary[:, None]
    return _stack(
        PenalisedFeatures(labels.closed_share, CLOSED_PENALTY),
        PenalisedFeatures(weekdays, WEEKDAY_PENALTY),
        PenalisedFeatures(labels.holiday, SPECIAL_DAY_PENALTY),
        PenalisedFeatures(is_closure, SPECIAL_DAY_PENALTY),
        PenalisedFeatures(labels.kind == DayKind.REDUCED, SPECIAL_DAY_PENALTY),
        PenalisedFeatures(labels.year_end, SPECIAL_DAY_PENALTY),
        PenalisedFeatures(labels.year_end * (1 - labels.closed_share), SPECIAL_DAY_PENALTY),
    )


def _stack(*blocks: PenalisedFeatures) -> tuple[Floats, Floats]:
    """A design matrix, shape (n_days, n_features), and its penalties, shape (n_features,)."""
    design = np.column_stack([block.values for block in blocks]).astype(float, copy=False)
    penalties = [np.full(block.values.shape[1:] or 1, block.penalty) for block in blocks]
    return design, np.concatenate(penalties)


def _drift_basis(age: Ints) -> Floats:
    """A linear spline's hat functions over the days' ages. Shape (n_days, n_knots)."""
    knots = np.arange(age.max() // DRIFT_KNOT_SPACING_DAYS + 2)
    distance: Floats = np.abs(age[:, None] / DRIFT_KNOT_SPACING_DAYS - knots)
    return np.maximum(1 - distance, 0)


def _fit_robust_ridge(design: Floats, penalties: Floats, load: Floats, weight: Floats) -> Floats:
    """Fit, weight the outlying days down, and fit again. Shape (n_features, 24)."""
    penalty = np.diag(penalties)
    first_fit = solve_ridge(design.T * weight, design, load, penalty)
    abs_residual = np.abs((load - design @ first_fit).mean(axis=1))
    # The tiny term keeps a perfect fit from dividing by zero.
    threshold = OUTLIER_THRESHOLD * np.median(abs_residual) + 1e-12
    robust_weight = weight * threshold / np.maximum(abs_residual, threshold)
    return solve_ridge(design.T * robust_weight, design, load, penalty)
