"""The 80% bands of hours, days and longer sums, from the errors of past outlooks.

Errors are measured in *units*: the use expected, times what usually makes a day harder to
foresee. A band is symmetric, since the side on which last year's outlooks erred does not last.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.forecasting.outlook.backtests import Trial, daily_errors
from metercast.forecasting.outlook.projection import HOLIDAY, Projection, Projector
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

COVERAGE = 0.8
# Errors grow with this power of the lead: faster where there is no last year to go by.
GROWTH, GROWTH_WITHOUT_LAST_YEAR = 0.19, 0.25
ON_HOLIDAYS = 1.5
# What is assumed with no errors to learn from, and how many days of errors it is worth.
PRIOR_DAILY, PRIOR_HOURLY_OVER_DAILY, PRIOR_DAYS = 0.075, 1.35, 14
# The error of a mean over n days is about n to this power of a day's.
PRIOR_CANCELLING, PRIOR_SUMS = -0.06, 4
# The coming months hold surprises that the past year did not.
CAUTION = 1.08


def units(
    projector: Projector, origin: int, days: Ints, made: Projection, values: Floats
) -> Floats:
    usual = np.abs(projector.load[projector.days_read(origin)[-YEAR_DAYS:]]).mean()
    level = (np.abs(values).mean(axis=1) + usual) / 2
    power = GROWTH_WITHOUT_LAST_YEAR + (GROWTH - GROWTH_WITHOUT_LAST_YEAR) * made.last_year
    growth = (1 + np.minimum(made.lead, 2 * YEAR_DAYS) / 3) ** power
    found: Floats = level * growth * np.where(projector.occasion[days] >= HOLIDAY, ON_HOLIDAYS, 1)
    return found


@dataclass(frozen=True, eq=False)
class Ranges:
    """`hourly` is for open and closed days by hours. `errors` is trials by leads, in units."""

    hourly: Floats
    daily: float
    errors: Floats

    @classmethod
    def fit(cls, projector: Projector, trials: list[Trial], predicted: list[Floats]) -> Self:
        errors = np.full((len(trials), max((len(t.days) for t in trials), default=0)), np.nan)
        hours: list[Floats] = [np.empty((0, 24))]
        days: list[Ints] = [np.empty(0, int)]
        for row, (trial, values) in enumerate(zip(trials, predicted, strict=True)):
            unit = units(projector, trial.origin, trial.days, trial.projection, values)
            errors[row, : len(unit)] = arrays.ratio(daily_errors(trial.actual, values), unit)
            hours.append(arrays.ratio(np.abs(trial.actual - values), unit[:, None]))
            days.append(trial.days)
        sizes, day = np.concatenate(hours), np.concatenate(days)
        evidence = len(np.unique(day[~np.isnan(sizes).all(axis=1)]))
        daily = _reach(errors, evidence, PRIOR_DAILY, PRIOR_DAYS)
        closed = projector.closed[day]
        shape = _shape(sizes, closed)
        prior = PRIOR_HOURLY_OVER_DAILY * PRIOR_DAILY
        hourly = shape * _reach(sizes / shape[closed.astype(int)], evidence, prior, PRIOR_DAYS)
        return cls(CAUTION * hourly, CAUTION * daily, errors)

    def left_after_cancelling(self, count: int) -> float:
        """The reach of a sum of `count` days, as a share of their own reaches added up."""
        if count == 1:
            return 1.0
        prior = count**PRIOR_CANCELLING
        share = prior
        if self.errors.shape[1] >= count:
            windows = np.lib.stride_tricks.sliding_window_view(self.errors, count, axis=1)[:, ::7]
            windows = windows[(~np.isnan(windows)).mean(axis=2) >= 0.7]
            if size := np.nansum(np.abs(windows)):
                own = np.nansum(np.abs(np.nansum(windows, axis=1))) / size
                evidence = 7 * len(self.errors) / count
                share = (evidence * own + PRIOR_SUMS * prior) / (evidence + PRIOR_SUMS)
        return float(share)


def _reach(errors: Floats, evidence: float, prior: float, prior_evidence: float) -> float:
    sizes = np.abs(errors[~np.isnan(errors)])
    if not sizes.size:
        return prior
    own = float(np.quantile(sizes, COVERAGE))
    return (evidence * own + prior_evidence * prior) / (evidence + prior_evidence)


def _shape(sizes: Floats, closed: Bools) -> Floats:
    """How the errors' size varies over the hours of open and of closed days, around 1."""
    overall = float(arrays.filled(arrays.mean(sizes.ravel())))
    if not overall:
        return np.ones((2, 24))
    means = [arrays.filled(arrays.mean(sizes[closed == own], 0), overall) for own in (False, True)]
    return 0.1 + 0.9 * arrays.smoothed(np.array(means), 0.5) / overall
