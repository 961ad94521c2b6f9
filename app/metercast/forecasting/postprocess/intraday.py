"""Intraday correction: the conditional mean of the residuals to come, given today's so far.

Models forecast whole days from midnight. When the readings end later in a day, the residuals since
midnight predict the later ones through their covariance, which is estimated out of fold and shrunk
towards a prior. From noon on it is better still to impute the rest of the day in that way, and
forecast the days after from the next midnight.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import MIN_HOURS_IN_MOSTLY_READ_DAY, History, Samples
from metercast.forecasting.estimator import OutOfFold
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_normal_equations
from metercast.numerics.types import Floats

# How many days of residuals the prior covariance is worth.
PRIOR_COVARIANCE_WEIGHT_DAYS = 30
# In multiples of its day's mean absolute residual, or of the median day's if that is larger.
MAX_NORMALISED_RESIDUAL = 6
# The ridge penalty, as a share of each hour's variance.
VARIANCE_PENALTY = 0.03
# What is left of tomorrow's correction on each further day.
DAILY_DECAY = 0.75


@dataclass(frozen=True, eq=False)
class Intraday:
    """`covariance`, shape (24, 48), is of today's residuals with today's and tomorrow's."""

    covariance: Floats

    @classmethod
    def fit(cls, history: History, oof: OutOfFold) -> Self:
        residuals = _normalise(_two_day_residuals(history, oof))
        n_origins, prior_days = len(residuals), PRIOR_COVARIANCE_WEIGHT_DAYS
        # One made-up residual of 1 keeps each deviation above zero.
        deviation = np.sqrt(((residuals**2).sum(axis=0) + 1) / (n_origins + 1))
        prior = _prior_correlation() * np.outer(deviation[:24], deviation)
        cross_products = residuals[:, :24].T @ residuals
        return cls((cross_products + prior_days * prior) / (n_origins + prior_days))

    def correction(self, residuals_today: Floats, samples: Samples) -> Floats:
        """What to add to the predictions, shape (n_samples, 24).

        Today is the first sample, and `residuals_today`, shape (hours_read,), start at midnight.
        """
        read = np.flatnonzero(~np.isnan(residuals_today))
        among_read = self.covariance[np.ix_(read, read)]
        penalty = VARIANCE_PENALTY * np.diag(np.diag(among_read))
        weights = solve_normal_equations(among_read, residuals_today[read], penalty)
        today, tomorrow = np.split(weights @ self.covariance[read], 2)
        lead = samples.lead[:, None]
        correction = np.where(lead == 0, today, DAILY_DECAY ** (lead - 1) * tomorrow)
        # A sample with a later origin has seen today already.
        return np.where(samples.origin[:, None] == samples.origin[0], correction, 0)

    def impute_rest_of_day(self, history: History, horizon: Horizon) -> History:
        """The history with today's unread hours set to the corrected profile."""
        today, hours_read, load = horizon.samples[:1], horizon.hours_read, history.load.copy()
        profile = history.profile(today)[0]
        residuals = load[horizon.origin, :hours_read] - profile[:hours_read]
        corrected = profile + self.correction(residuals, today)[0]
        load[horizon.origin, hours_read:] = corrected[hours_read:]
        return History(replace(history.grid, load=load))


def is_today_mostly_read(horizon: Horizon) -> bool:
    return horizon.hours_read >= MIN_HOURS_IN_MOSTLY_READ_DAY


def _two_day_residuals(history: History, oof: OutOfFold) -> Floats:
    """The scaled residuals of the 48 hours from each origin, shape (n_origins, 48)."""
    origin, lead = oof.samples.origin, oof.samples.lead
    by_origin = np.full((len(history.load), 2, 24), np.nan)
    in_reach = lead < 2
    by_origin[origin[in_reach], lead[in_reach]] = oof.scaled_residuals(history)[in_reach]
    residuals: Floats = by_origin.reshape(-1, 48)[np.unique(origin[lead == 0])]
    return residuals


def _normalise(residuals: Floats) -> Floats:
    """Scale down the rows of wild days, so that a few do not decide how ordinary ones behave."""
    size = arrays.fill_nan(arrays.mean(np.abs(residuals[:, :24])))
    median_size = np.median(size[size > 0]) if size.any() else 1.0
    normalised = arrays.fill_nan(residuals) / np.maximum(size, median_size)[:, None]
    clipped: Floats = np.clip(normalised, -MAX_NORMALISED_RESIDUAL, MAX_NORMALISED_RESIDUAL)
    return clipped


def _prior_correlation() -> Floats:
    """Shape (24, 48): four components of a residual, whose shares of its variance add up to 1."""
    hours_apart = np.abs(np.arange(24)[:, None] - np.arange(48))
    slow_drift = 0.25 * 0.99**hours_apart
    fast_drift = 0.55 * 0.85**hours_apart
    same_hour_of_day = 0.1 * np.isin(hours_apart, (0, 24))
    white_noise = 0.1 * (hours_apart == 0)
    correlation: Floats = slow_drift + fast_drift + same_hour_of_day + white_noise
    return correlation
