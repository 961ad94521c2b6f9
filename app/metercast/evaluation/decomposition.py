"""Additive seasonal decomposition of hourly use: trend, weekly and daily pattern, and the rest."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.evaluation.reductions import each_finite_or_none, group_means
from metercast.numerics.types import Floats, Ints

WEEK_HOURS = 168
MIN_DECOMPOSITION_HOURS = 2 * WEEK_HOURS
# Gaps bias a plain moving mean, so the trend and the patterns are refined in turn (backfitting).
BACKFITTING_ROUNDS = 4

ValuesWithGaps = tuple[float | None, ...]


@dataclass(frozen=True)
class Shares:
    """Each part's variance, as a percentage of the sum of the four."""

    trend_pct: float
    weekly_pct: float
    daily_pct: float
    rest_pct: float


@dataclass(frozen=True)
class Decomposition:
    """`use`, `trend` and `rest` run hour by hour from `start`, with None in the gaps.

    `daily` has the 24 hours of the local clock, and `weekly` the 168 from Monday 00:00. An hour's
    four parts add up to its use. Use that never varies has no `shares`.
    """

    start: datetime
    use: ValuesWithGaps
    trend: ValuesWithGaps
    rest: ValuesWithGaps
    weekly: ValuesWithGaps
    daily: ValuesWithGaps
    shares: Shares | None


def decompose(start: pd.Timestamp, use: Floats, hour_of_week: Ints) -> Decomposition | None:
    """Both arrays have shape (n_hours,), and run from `start`. None with too few readings."""
    known = np.isfinite(use)
    if known.sum() < MIN_DECOMPOSITION_HOURS:
        return None
    trend: Floats = np.zeros(len(use))
    for _ in range(BACKFITTING_ROUNDS):
        seasonal = group_means(use - trend, hour_of_week, WEEK_HOURS)
        seasonal -= np.nanmean(seasonal)
        trend = _centred_weekly_mean(use - seasonal[hour_of_week])
    daily = group_means(seasonal, np.arange(WEEK_HOURS) % 24, 24)
    weekly = seasonal - np.tile(daily, 7)
    components = [trend, weekly[hour_of_week], daily[hour_of_week % 24]]
    residuals = use - np.sum(components, axis=0)
    shares = None
    if np.ptp(use[known]):
        variances = np.array([part[known].var() for part in (*components, residuals)])
        trend_pct, weekly_pct, daily_pct, rest_pct = (100 * variances / variances.sum()).tolist()
        shares = Shares(trend_pct, weekly_pct, daily_pct, rest_pct)
    return Decomposition(
        start=start.to_pydatetime(),
        use=each_finite_or_none(use),
        trend=each_finite_or_none(trend),
        rest=each_finite_or_none(residuals),
        weekly=each_finite_or_none(weekly),
        daily=each_finite_or_none(daily),
        shares=shares,
    )


def _centred_weekly_mean(values: Floats) -> Floats:
    """The mean of the week around each hour that has a value."""
    means = pd.Series(values).rolling(WEEK_HOURS, center=True, min_periods=1).mean().to_numpy()
    return np.where(np.isnan(values), np.nan, means)
