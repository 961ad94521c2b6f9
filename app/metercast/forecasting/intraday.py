"""Carry what today's readings show so far into the hours ahead.

Models forecast whole days from midnight. When the readings end later in a day, the errors that
the model has made since midnight predict those to come, by a regression on past errors.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.forecasting import arrays
from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.estimator import Trials
from metercast.forecasting.history import History

PRIOR_DAYS = 30
DAILY_FADE = 0.75


@dataclass(frozen=True, eq=False)
class Intraday:
    """How each of today's errors goes with each error of today and of the days after."""

    covariance: Floats

    @classmethod
    def fit(cls, history: History, trials: Trials) -> Self:
        cases = trials.cases
        error = arrays.ratio(
            history.load[cases.day] - trials.predicted, history.scale[cases.anchor, None]
        )
        by_anchor = np.full((len(history.load), 2, 24), np.nan)
        near = cases.lead < 2
        by_anchor[cases.anchor[near], cases.lead[near]] = error[near]
        errors = by_anchor.reshape(-1, 48)[np.unique(cases.anchor[cases.lead == 0])]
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

    def correction(self, errors_today: Floats, leads: Ints) -> Floats:
        """Leads by hours. `errors_today` starts at midnight and may have gaps."""
        read = np.flatnonzero(~np.isnan(errors_today))
        among = self.covariance[np.ix_(read, read)]
        among = among + 0.03 * np.diag(np.diag(among))
        today, tomorrow = (
            np.linalg.solve(among, errors_today[read]) @ self.covariance[read]
        ).reshape(2, 24)
        return np.where(leads[:, None] == 0, today, DAILY_FADE ** (leads[:, None] - 1) * tomorrow)
