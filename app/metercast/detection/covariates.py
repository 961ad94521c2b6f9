"""Weather covariates of the expected use, with slopes by rolling robust ridge regression.

The regression is on week-on-week differences, which removes the weekly pattern and the level.
"""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import REFERENCE_DAYS, DetectionGrid, lags
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_normal_equations
from metercast.numerics.types import Floats, Ints

# Heating degrees count down from this temperature, and cooling degrees up.
BALANCE_POINT_C = 14.0
# This much irradiance is penalised like one degree.
IRRADIANCE_UNIT_WM2 = 50.0
RIDGE_PENALTY = 20.0
# An hour's regression borrows from its neighbours, by this factor for each hour between them.
NEIGHBOUR_HOUR_WEIGHT = 0.6
# A day whose use changed this many times the median change gets half the weight.
OUTLIER_CHANGE_FACTOR = 3


@dataclass(frozen=True, eq=False)
class Covariate:
    """Something that use moves with. Both arrays have shape (n_days, 24).

    `slope` is the use per unit of `values`. A day's comes from the days before it alone.
    """

    values: Floats
    slope: Floats


def weekly_difference(table: Floats) -> Floats:
    """Each value minus that of a week before. Shape (n_days, 24)."""
    return table - arrays.shift_rows(table, 7)


def fit_weather_covariates(grid: DetectionGrid, use_difference: Floats) -> list[Covariate]:
    """Heating degrees, cooling degrees, and irradiance if there is any.

    `use_difference`, shape (n_days, 24), is the weekly difference in use to be explained.
    """
    above_balance = grid.to_table(grid.temperature) - BALANCE_POINT_C
    features = [np.maximum(-above_balance, 0), np.maximum(above_balance, 0)]
    if not np.isnan(grid.irradiance).all():
        features.append(grid.to_table(grid.irradiance) / IRRADIANCE_UNIT_WM2)
    slopes = _rolling_slopes(use_difference, features, grid.category)
    return [Covariate(values, slope) for values, slope in zip(features, slopes, strict=True)]


def _rolling_slopes(use_difference: Floats, features: list[Floats], category: Ints) -> Floats:
    """One regression for each day and hour. Shape (n_features, n_days, 24)."""
    same_category = category == arrays.shift_rows(category.astype(float), 7)
    target = np.where(same_category[:, None], use_difference, np.nan)
    design = np.stack([arrays.fill_nan(weekly_difference(table)) for table in features], -1)
    weighted_design = _robust_weights(target)[..., None, None] * design[..., None]
    gram = _pool(weighted_design * design[..., None, :])
    moments = _pool(weighted_design * target[..., None, None])
    slopes = solve_normal_equations(gram, moments, RIDGE_PENALTY * np.eye(len(features)))
    return np.moveaxis(slopes[..., 0], -1, 0)


def _robust_weights(target: Floats) -> Floats:
    """Cauchy weights: a day that changed far more than most did so for another reason."""
    change = arrays.mean(np.abs(target))
    scale = OUTLIER_CHANGE_FACTOR * arrays.median(lags(change, REFERENCE_DAYS))
    day_weights = 1 / (1 + arrays.fill_nan(arrays.ratio(change, scale)) ** 2)
    weights: Floats = day_weights[:, None] * ~np.isnan(target)
    return weights


def _pool(products: Floats) -> Floats:
    """Sum over each day's reference days, then smooth over hours. Shape (n_days, 24, i, j)."""
    means = arrays.mean_before(arrays.fill_nan(products), REFERENCE_DAYS)
    sums = REFERENCE_DAYS * arrays.fill_nan(means)
    kernel = arrays.hour_weights(NEIGHBOUR_HOUR_WEIGHT)
    pooled: Floats = np.einsum("dhij,hk->dkij", sums, kernel / kernel.sum(axis=0))
    return pooled
