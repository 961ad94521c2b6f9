"""A log-linear model of the likely size of an hour's error, its *spread*, by quantile regression.

A stored model holds the slopes in the order of the features. After adding, removing or reordering
one, raise `pipeline.serialization.FORMAT_VERSION`.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import (
    DEFAULT_RESIDUAL_SHARE,
    RESIDUAL_SMOOTHING,
    History,
    Samples,
)
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_normal_equations
from metercast.numerics.types import Bools, Floats, Ints

# The weight of each day of a kind against the next, in the mean of their absolute residuals.
SAME_KIND_RESIDUAL_DECAY = 0.85
# Older readings than this widen the interval no further.
MAX_READING_AGE_HOURS = 365 * 24
# Floors that are added before a logarithm is taken, as shares of the scale...
FEATURE_FLOOR = 0.003
PREDICTION_FLOOR = 0.02
RESIDUAL_FLOOR = 1e-4
# ...and, for the model's correction to the profile, as a share of the mean absolute residual.
CORRECTION_FLOOR = 0.3

# How hard the slopes are shrunk towards their priors.
SLOPE_PENALTY = 40
NEWTON_STEPS = 8
# About this share of the residuals crosses the interval's edge as its logarithm moves by one. It
# stands in for the curvature of the pinball loss.
DENSITY_AT_EDGE = 0.35
# The loss's kink is smoothed: its gradient ramps up at this rate, per unit of the logarithm.
EDGE_STEEPNESS = 2


class CalibrationGroup(IntEnum):
    """Days whose errors are calibrated together. The values are the rows of a stored `Bands`."""

    WORKING = 0
    NOT_WORKING = 1
    # Off the weekly pattern, or at the year's end.
    SPECIAL = 2


@dataclass(frozen=True, eq=False)
class ScaleFeature:
    """A sign of a large error to come. Its `values` broadcast to shape (n_samples, 24).

    Its slope is shrunk towards `prior_slope`, and then held within the two limits.
    """

    name: str
    values: Floats | Bools
    prior_slope: float
    min_slope: float = -np.inf
    max_slope: float = np.inf


def calibration_groups(history: History, samples: Samples) -> Ints:
    """Each sample's `CalibrationGroup`, shape (n_samples,)."""
    labels, day = history.labels, samples.day
    is_special = (labels.kind[day] != labels.ordinary_kind[day]) | labels.year_end[day]
    is_working = labels.kind[day] == DayKind.WORKING
    regular = np.where(is_working, CalibrationGroup.WORKING, CalibrationGroup.NOT_WORKING)
    return np.where(is_special, CalibrationGroup.SPECIAL, regular)


def scale_features(
    history: History, samples: Samples, predicted: Floats, hours_read: Ints
) -> list[ScaleFeature]:
    """Features of the error's scale.

    `predicted` has shape (n_samples, 24). `hours_read`, shape (n_samples,), counts the hours from
    each origin to the end of the readings.
    """
    origin = samples.origin
    scale = history.scale[origin, None]

    def log_share(load: Floats) -> Floats:
        share = arrays.fill_nan(arrays.ratio(load, scale), DEFAULT_RESIDUAL_SHARE)
        logarithm: Floats = np.log(share + FEATURE_FLOOR)
        return logarithm

    # The size of the profile's residuals, over several spans.
    abs_residual = np.abs(history.residual)
    daily = arrays.mean(abs_residual)
    last_month = history.mean_abs_residual[origin]
    last_week = arrays.mean_before(daily, 7)[origin, None]
    last_day = arrays.fill_nan(daily[origin - 1, None], last_week)
    by_kind = history.same_kind.weighted_mean(abs_residual, SAME_KIND_RESIDUAL_DECAY)
    same_kind = arrays.rows_at(by_kind, history.newest_same_kind(samples))
    same_kind = arrays.smooth_hours(arrays.fill_nan(same_kind, last_month), RESIDUAL_SMOOTHING)

    correction = arrays.smooth_hours(
        np.abs(predicted - history.profile(samples)), RESIDUAL_SMOOTHING
    )
    correction = correction + CORRECTION_FLOOR * last_month
    magnitude = np.abs(predicted) + PREDICTION_FLOOR * scale
    age_hours = 24 * samples.lead[:, None] + np.arange(1, 25) - hours_read[:, None]
    age_hours = np.clip(age_hours, 1, MAX_READING_AGE_HOURS)
    group = calibration_groups(history, samples)[:, None]
    return [
        ScaleFeature("intercept", np.ones(1), prior_slope=0.4),
        ScaleFeature("residuals on days of the kind", log_share(same_kind), prior_slope=0.45),
        ScaleFeature("residuals in the last month", log_share(last_month), prior_slope=0.2),
        ScaleFeature("residuals on the last day", log_share(last_day), prior_slope=0.15),
        ScaleFeature("correction to the profile", log_share(correction), prior_slope=0.15),
        ScaleFeature("predicted load", log_share(magnitude), prior_slope=0.05),
        # Whatever the past residuals happen to say, older readings never narrow the interval.
        ScaleFeature("age of readings", np.log(age_hours / 24), prior_slope=0.1, min_slope=0.03),
        ScaleFeature("freshness of readings", 1 / age_hours, prior_slope=-0.5, max_slope=0.0),
        ScaleFeature("not a working day", group == CalibrationGroup.NOT_WORKING, prior_slope=0.0),
        ScaleFeature("special day", group == CalibrationGroup.SPECIAL, prior_slope=0.3),
    ]


def predict_spread(features: list[ScaleFeature], slopes: Floats) -> Floats:
    """Shape (n_samples, 24), in units of the meter's scale. `slopes` has shape (n_features,)."""
    spread: Floats = np.exp(_stack(features) @ slopes)
    return spread


def fit_slopes(
    features: list[ScaleFeature], residuals: Floats, weight: Floats, miss_rate: float
) -> Floats:
    """Slopes, shape (n_features,), such that `miss_rate` of the residuals exceed their spread.

    A penalised quantile regression of log |residual|, so that coverage holds along every feature.
    `residuals` has shape (n_samples, 24), and `weight` (n_samples,).
    """
    known = ~np.isnan(residuals)
    design = _stack(features)[known]
    target = np.log(np.abs(residuals[known]) + RESIDUAL_FLOOR)
    weighted = design.T * np.broadcast_to(weight[:, None], residuals.shape)[known]
    prior = np.array([feature.prior_slope for feature in features])
    penalty = SLOPE_PENALTY * np.eye(len(features))
    curvature = DENSITY_AT_EDGE * weighted @ design
    slopes = prior.copy()
    for _ in range(NEWTON_STEPS):
        is_outside = np.clip(0.5 + EDGE_STEEPNESS * (target - design @ slopes), 0, 1)
        descent = weighted @ (is_outside - miss_rate) - penalty @ (slopes - prior)
        slopes += solve_normal_equations(curvature, descent, penalty)
    min_slopes = [feature.min_slope for feature in features]
    max_slopes = [feature.max_slope for feature in features]
    within_limits: Floats = np.clip(slopes, min_slopes, max_slopes)
    return within_limits


def _stack(features: list[ScaleFeature]) -> Floats:
    """Shape (n_samples, 24, n_features)."""
    return np.stack(np.broadcast_arrays(*(feature.values for feature in features)), axis=-1)
