"""Carry what today's readings show so far into the hours ahead.

Models forecast whole days from midnight. When the readings end later in a day, the errors that
the model has made since midnight predict those to come, by a regression on past errors.
From noon on it is better still to fill in the rest of the day, and forecast from the next midnight.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.estimator import OutOfFold
from metercast.numerics import arrays
from metercast.numerics.types import Floats

PRIOR_DAYS = 30
DAILY_FADE = 0.75
MOSTLY_READ_HOURS = 12


@dataclass(frozen=True, eq=False)
class Intraday:
    """How each of today's errors goes with each error of today and of the days after."""

    covariance: Floats

    @classmethod
    def fit(cls, history: History, trials: OutOfFold) -> Self:
        samples = trials.samples
        error = arrays.ratio(
            history.load[samples.day] - trials.predicted, history.scale[samples.origin, None]
        )
        by_anchor = np.full((len(history.load), 2, 24), np.nan)
        near = samples.lead < 2
        by_anchor[samples.origin[near], samples.lead[near]] = error[near]
        errors = by_anchor.reshape(-1, 48)[np.unique(samples.origin[samples.lead == 0])]
        # A few wild days must not decide how ordinary ones behave.
        size = arrays.filled(arrays.mean(np.abs(errors[:, :24])))
        typical = np.median(size[size > 0]) if size.any() else 1.0
        errors = np.clip(arrays.filled(errors) / np.maximum(size, typical)[:, None], -6, 6)
        deviation = np.sqrt(((errors**2).sum(axis=0) + 1) / (len(errors) + 1))
        apart = np.abs(np.arange(24)[:, None] - np.arange(48))
        same_hour = np.isin(apart, (0, 24))
        prior = 0.25 * 0.99**apart + 0.55 * 0.85**apart + 0.1 * same_hour + 0.1 * (apart == 0)
        prior *= np.outer(deviation[:24], deviation)
        seen = errors[:, :24].T @ errors
        return cls((seen + PRIOR_DAYS * prior) / (len(errors) + PRIOR_DAYS))

    def correction(self, errors_today: Floats, samples: Samples) -> Floats:
        """Shape (n_samples, 24). Today is the first sample; its errors start at midnight."""
        read = np.flatnonzero(~np.isnan(errors_today))
        among = self.covariance[np.ix_(read, read)]
        among = among + 0.03 * np.diag(np.diag(among))
        carried = np.linalg.solve(among, errors_today[read]) @ self.covariance[read]
        lead = samples.lead[:, None]
        correction = np.where(lead == 0, carried[:24], DAILY_FADE ** (lead - 1) * carried[24:])
        # A sample with a later origin has seen today already.
        return np.where(samples.origin[:, None] == samples.origin[0], correction, 0)

    def completed(self, history: History, request: Horizon) -> History:
        """The history with the rest of today filled in."""
        today, read, load = request.samples[:1], request.hours_read, history.load.copy()
        profile = history.profile(today)[0]
        errors = load[request.origin, :read] - profile[:read]
        load[request.origin, read:] = (profile + self.correction(errors, today)[0])[read:]
        return History(replace(history.grid, load=load))


def is_mostly_read(request: Horizon) -> bool:
    return request.hours_read >= MOSTLY_READ_HOURS
