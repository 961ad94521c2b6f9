"""The range of use that is ordinary in each hour, and the usual size of its residuals."""

from dataclasses import dataclass

import numpy as np

from metercast.detection.day_grid import REFERENCE_DAYS, DetectionGrid, lags
from metercast.detection.expected_use import REFERENCE_AGES, ExpectedUseModel, weighted_quantiles
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

# The range starts as the middle 60% of the reference days.
RANGE_TAIL = 0.2
RECENT_LEVEL_DAYS = 4
# The spread is this quantile of the absolute residuals.
SPREAD_QUANTILE = 0.75
# Long enough for a heating meter's summer trickle to be small beside its mean.
MEAN_USE_DAYS = 112


@dataclass(frozen=True, eq=False)
class UsualRange:
    """Arrays of shape (n_hours,), each hour's from the days before its own.

    Use from `lower` to `upper` is ordinary. `spread` is the usual size of a residual at that time
    of day, and `mean_use` the meter's mean absolute use over all hours.
    """

    model: ExpectedUseModel
    expected: Floats
    lower: Floats
    upper: Floats
    spread: Floats
    mean_use: Floats


def estimate_usual_range(grid: DetectionGrid, faulty: Bools) -> UsualRange:
    """Each hour's usual range, learnt without the `faulty` hours, shape (n_hours,)."""
    model = ExpectedUseModel(grid, faulty)
    days = np.arange(len(grid.dates))
    lower, expected, upper = model.quantiles(days, (RANGE_TAIL, 0.5, 1 - RANGE_TAIL))
    residuals = model.use - expected

    # The range also takes in the last few days and the last many weeks. So a change of level is
    # soon ordinary, and the return from it is no event either.
    recent_level = expected + arrays.fill_nan(arrays.median(lags(residuals, RECENT_LEVEL_DAYS)))
    long_run_level = model.median(days, half_life_days=np.inf)
    lower = np.minimum.reduce([lower, recent_level, long_run_level])
    upper = np.maximum.reduce([upper, recent_level, long_run_level])
    if grid.trusted.any():
        trusted = _trusted_use_in_earlier_weeks(grid, model.use)
        lower = np.minimum(lower, arrays.fill_nan(np.fmin.reduce(trusted, axis=-1), np.inf))
        upper = np.maximum(upper, arrays.fill_nan(np.fmax.reduce(trusted, axis=-1), -np.inf))

    mean_use = arrays.mean(lags(arrays.mean(np.abs(model.use)), MEAN_USE_DAYS))
    return UsualRange(
        model=model,
        expected=grid.to_hourly(expected),
        lower=grid.to_hourly(lower),
        upper=grid.to_hourly(upper),
        spread=grid.to_hourly(_residual_spread(residuals, expected)),
        mean_use=mean_use[grid.day],
    )


def _trusted_use_in_earlier_weeks(grid: DetectionGrid, use: Floats) -> Floats:
    """What a user marked as expected in the same hour of the week. Shape (n_days, 24, n_weeks)."""
    trusted_use = np.where(grid.to_table(grid.trusted) == 1, use, np.nan)
    same_weekday: Floats = lags(trusted_use, REFERENCE_DAYS)[..., REFERENCE_AGES % 7 == 0]
    return same_weekday


def _residual_spread(residuals: Floats, expected: Floats) -> Floats:
    """Averaged with the hour on each side. All have shape (n_days, 24)."""
    sizes = lags(np.abs(residuals), REFERENCE_DAYS)
    spread: Floats = weighted_quantiles(sizes, np.ones(sizes.shape), (SPREAD_QUANTILE,))[0]
    spread = (spread + np.roll(spread, 1, axis=1) + np.roll(spread, -1, axis=1)) / 3
    # An hour that is mostly idle shows no residual, though one draw there is nothing unusual.
    return np.where(expected == 0, np.fmax(spread, arrays.mean(spread)[:, None]), spread)
