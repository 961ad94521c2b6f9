"""A pool's use per unit of size, and its prediction intervals, by leave-one-out validation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from metercast.forecasting.postprocess.prediction_intervals import INTERVAL_QUANTILES
from metercast.numerics import arrays
from metercast.numerics.types import Floats

# Buildings of one type easily differ by a factor of two, whatever a few of them happen to show.
PRIOR_LOG_STD = 0.7
PRIOR_MEMBERS = 4
# A use per size further than this from the median is likely to be a wrong size or unit.
MAX_LOG_DEVIATION = math.log(10)
# A distribution is represented by its quantiles at these probabilities.
_PROBABILITIES = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True)
class Sizing:
    """The mean hourly use for each unit of size, from the `members` that have one.

    `hourly` and `daily` are the lower and upper bound of the interval, as multiples of a forecast.
    """

    members: int
    use_per_size: float
    hourly: tuple[float, float]
    daily: tuple[float, float]


def fit_sizing(log_use_per_size: Floats, actual: Floats, out_of_fold: Floats) -> Sizing:
    """The interval joins two errors on a member left out: in its use per size, and in its shape.

    `log_use_per_size` has shape (n_members,). `actual` has days of the members as multiples of
    their means, and `out_of_fold` the pool's shape for them without the member: both (n_days, 24).
    """
    median = np.median(log_use_per_size)
    logs = np.clip(log_use_per_size, median - MAX_LOG_DEVIATION, median + MAX_LOG_DEVIATION)
    level_ratios = _level_ratios(logs)

    def interval(shape_ratios: Floats) -> tuple[float, float]:
        # The two errors are taken as independent.
        ratios = np.outer(np.nanquantile(shape_ratios, _PROBABILITIES), level_ratios)
        lower, upper = np.quantile(ratios, INTERVAL_QUANTILES)
        return min(float(lower), 1.0), max(float(upper), 1.0)

    on_hours_read = np.where(np.isnan(actual), np.nan, out_of_fold)
    return Sizing(
        members=len(logs),
        # A geometric mean, since the median would be one member's own figure.
        use_per_size=float(np.exp(logs.mean())),
        hourly=interval(actual / out_of_fold),
        daily=interval(arrays.mean(actual) / arrays.mean(on_hours_read)),
    )


def _level_ratios(logs: Floats) -> Floats:
    """Quantiles of a new building's use per size over the pool's: a Student's t in the logs."""
    n_others = len(logs) - 1
    residuals = logs - (logs.sum() - logs) / n_others
    degrees_of_freedom = n_others + PRIOR_MEMBERS
    sum_of_squares = n_others * np.mean(residuals**2) + PRIOR_MEMBERS * PRIOR_LOG_STD**2
    std = np.sqrt(sum_of_squares / degrees_of_freedom)
    ratios: Floats = np.exp(std * stdtrit(degrees_of_freedom, _PROBABILITIES))
    return ratios
