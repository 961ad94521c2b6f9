"""What a meter has usually done in the weeks before each hour, for the fault rules to judge by."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.detection.day_grid import CLOSED, MIN_REFERENCE_DAYS, DetectionGrid, lags
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

HABIT_DAYS = 28
EXTREMES_DAYS = 84
# Open days count this little for a closed day's habits, and the reverse.
UNLIKE_DAY_WEIGHT = 0.01


@dataclass(frozen=True, eq=False)
class DailyExtremes:
    """The medians of recent days' lowest and largest absolute readings. Shape (n_hours,)."""

    minimum: Floats
    peak: Floats

    @classmethod
    def of(cls, grid: DetectionGrid, use: Floats) -> Self:
        """From `use` of shape (n_days, 24)."""
        return cls(
            minimum=recent_median(np.fmin.reduce(use, axis=1))[grid.day],
            peak=recent_median(np.fmax.reduce(np.abs(use), axis=1))[grid.day],
        )

    @property
    def has_base_load(self) -> Bools:
        return self.minimum > 0


def recent_days(daily: Floats, n_days: int = HABIT_DAYS) -> Floats:
    """Like `lags`, but all NaN where too few days are known to judge by.

    `daily` has shape (n_days,).
    """
    earlier = lags(daily, n_days)
    has_enough = (~np.isnan(earlier)).sum(axis=-1, keepdims=True) >= MIN_REFERENCE_DAYS
    return np.where(has_enough, earlier, np.nan)


def recent_median(daily: Floats) -> Floats:
    """For each day, the median of the days before it. Shape (n_days,)."""
    return arrays.median(recent_days(daily))


def robust_maximum(grid: DetectionGrid, hourly: Floats) -> Floats:
    """For each hour, the third highest daily maximum before it: a fault or two do not raise it.

    Shape (n_hours,).
    """
    descending = -np.sort(-recent_days(grid.daily_max(hourly), EXTREMES_DAYS), axis=1)
    third_highest: Floats = descending[grid.day, 2]
    return third_highest


def recent_frequency(grid: DetectionGrid, occurred: Bools, observed: Bools) -> Floats:
    """For each hour, how often something `occurred` at that clock hour lately, on days like it.

    Only the `observed` hours count. All have shape (n_hours,).
    """
    earlier = recent_days(grid.to_table(np.where(observed, occurred, np.nan)))
    is_closed = (grid.category == CLOSED).astype(float)
    is_alike = lags(is_closed, HABIT_DAYS) == is_closed[:, None]
    weights = np.where(is_alike, 1, UNLIKE_DAY_WEIGHT)[:, None]
    return grid.to_hourly(arrays.mean(earlier, weights=weights))


def surprisal(probability: Floats, min_probability: float) -> Floats:
    """The negative log probability, in nats. The floor limits what one hour can prove."""
    nats: Floats = -np.log(np.maximum(probability, min_probability))
    return nats
