"""Split hourly use into a trend, a weekly pattern, a daily pattern and the rest."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.evaluation.arrays import group_means
from metercast.numerics.types import Floats, Ints

WEEK = 168
FEWEST_HOURS = 2 * WEEK
# Gaps bias a plain moving mean, so the trend and the patterns are refined in turn.
ROUNDS = 4

Values = tuple[float | None, ...]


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
    use: Values
    trend: Values
    rest: Values
    weekly: Values
    daily: Values
    shares: Shares | None


def decompose(start: pd.Timestamp, use: Floats, hour_of_week: Ints) -> Decomposition | None:
    known = np.isfinite(use)
    if known.sum() < FEWEST_HOURS:
        return None
    trend: Floats = np.zeros(len(use))
    for _ in range(ROUNDS):
        pattern = group_means(use - trend, hour_of_week, WEEK)
        pattern -= np.nanmean(pattern)
        trend = _weekly_mean(use - pattern[hour_of_week])
    daily = group_means(pattern, np.arange(WEEK) % 24, 24)
    weekly = pattern - np.tile(daily, 7)
    parts = [trend, weekly[hour_of_week], daily[hour_of_week % 24]]
    rest = use - np.sum(parts, axis=0)
    variances = np.array([part[known].var() for part in (*parts, rest)])
    shares = Shares(*(100 * variances / variances.sum()).tolist()) if np.ptp(use[known]) else None
    return Decomposition(
        start=start.to_pydatetime(),
        use=optional(use),
        trend=optional(trend),
        rest=optional(rest),
        weekly=optional(weekly),
        daily=optional(daily),
        shares=shares,
    )


def optional(values: Floats) -> Values:
    return tuple(value if math.isfinite(value) else None for value in values.tolist())


def _weekly_mean(values: Floats) -> Floats:
    """The mean of the week around each hour that has a value."""
    means = pd.Series(values).rolling(WEEK, center=True, min_periods=1).mean().to_numpy()
    return np.where(np.isnan(values), np.nan, means)
