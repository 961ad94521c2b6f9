"""Forecast combination: the baseline plus a weighted sum of the residual signals.

The weights start from a prior that held for many buildings. A bounded ridge regression on the
meter's own backtests then *adjusts* how fast its latest level fades, and how far it repeats last
year.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metercast.forecasting.outlook.backtests import OutlookBacktest, daily_residuals
from metercast.forecasting.outlook.projection import Projection
from metercast.forecasting.outlook.signals import ResidualSignal
from metercast.numerics.least_squares import solve_ridge
from metercast.numerics.types import Floats

# The time constant with which a weight moves from its near value to its far one.
FADE_DAYS = 21


class WeightByLead(NamedTuple):
    near: float
    far: float


# A day's weights lie between these two tables, by how well last year covers it.
PRIOR_WITHOUT_LAST_YEAR = {
    ResidualSignal.RECENT_DAYS: WeightByLead(near=0.72, far=0.1),
    ResidualSignal.RECENT_WEEKS: WeightByLead(near=0.2, far=0.23),
    ResidualSignal.RECENT_MONTHS: WeightByLead(near=0.0, far=0.19),
    ResidualSignal.LAST_YEAR_DAYS: WeightByLead(near=0.1, far=0.1),
    ResidualSignal.LAST_YEAR_WEEKS: WeightByLead(near=0.1, far=0.15),
    ResidualSignal.YEAR_AGO_LEVEL: WeightByLead(near=0.0, far=0.0),
}
PRIOR_WITH_LAST_YEAR = {
    ResidualSignal.RECENT_DAYS: WeightByLead(near=0.66, far=0.23),
    ResidualSignal.RECENT_WEEKS: WeightByLead(near=0.3, far=0.38),
    ResidualSignal.RECENT_MONTHS: WeightByLead(near=0.05, far=0.32),
    ResidualSignal.LAST_YEAR_DAYS: WeightByLead(near=0.1, far=0.1),
    ResidualSignal.LAST_YEAR_WEEKS: WeightByLead(near=0.08, far=0.14),
    ResidualSignal.YEAR_AGO_LEVEL: WeightByLead(near=-0.2, far=-0.28),
}
# Both as one array, shape (2 tables, 2 leads, n_signals).
_PRIOR_WEIGHTS = np.array(
    [
        [[table[s].near for s in ResidualSignal], [table[s].far for s in ResidualSignal]]
        for table in (PRIOR_WITHOUT_LAST_YEAR, PRIOR_WITH_LAST_YEAR)
    ]
)


@dataclass(frozen=True)
class WeightAdjustment:
    """A contrast of signals, shape (n_days, 24), with the penalty and bounds of its coefficient."""

    contrast: Callable[[Projection], Floats]
    penalty: float
    lower: float
    upper: float


def _level_persistence(projection: Projection) -> Floats:
    """Far ahead, the latest level against that of the latest months."""
    signals, far = projection.signals, 1 - _nearness(projection)
    latest = (signals[ResidualSignal.RECENT_DAYS] + signals[ResidualSignal.RECENT_WEEKS]) / 2
    return far[:, None] * (latest - signals[ResidualSignal.RECENT_MONTHS])


def _last_year_course(projection: Projection) -> Floats:
    """How last year moved from the origin's date to each day's."""
    signals, coverage = projection.signals, projection.last_year_coverage
    around = (signals[ResidualSignal.LAST_YEAR_DAYS] + signals[ResidualSignal.LAST_YEAR_WEEKS]) / 2
    return coverage[:, None] * (around - signals[ResidualSignal.YEAR_AGO_LEVEL])


def _last_year_detail(projection: Projection) -> Floats:
    """Last year's single days against the weeks around them."""
    signals = projection.signals
    return signals[ResidualSignal.LAST_YEAR_DAYS] - signals[ResidualSignal.LAST_YEAR_WEEKS]


# Neighbouring backtests share most of their days, so it takes many residuals to move a weight.
ADJUSTMENTS = (
    WeightAdjustment(_level_persistence, penalty=3000.0, lower=-0.6, upper=0.4),
    WeightAdjustment(_last_year_course, penalty=3000.0, lower=-0.24, upper=0.76),
    WeightAdjustment(_last_year_detail, penalty=300.0, lower=-0.1, upper=0.9),
)


def blend(projection: Projection, backtests: list[OutlookBacktest]) -> tuple[Floats, list[Floats]]:
    """The forecast of the outlook's days, and that of each backtest's. Each is (n_days, 24).

    A backtest's weights are adjusted only on the days before its origin, so it stays out of sample.
    """
    if not backtests:
        return _prior_forecast(projection), []
    priors = [_prior_forecast(backtest.projection) for backtest in backtests]
    contrasts = [_contrasts(backtest.projection) for backtest in backtests]
    # One row for each day of each backtest.
    day = np.concatenate([backtest.days for backtest in backtests])
    features = np.concatenate(contrasts).mean(axis=1)
    residual = np.concatenate(
        [daily_residuals(b.actual, prior) for b, prior in zip(backtests, priors, strict=True)]
    )

    def fit_before(origin: float) -> Floats:
        rows = (day < origin) & ~np.isnan(residual)
        return _fit_adjustments(features[rows], residual[rows])

    backtest_forecasts: list[Floats] = [
        prior + contrast @ fit_before(backtest.origin)
        for backtest, prior, contrast in zip(backtests, priors, contrasts, strict=True)
    ]
    forecast = _prior_forecast(projection) + _contrasts(projection) @ fit_before(np.inf)
    return forecast, backtest_forecasts


def _nearness(projection: Projection) -> Floats:
    """From 1 on the origin's day towards 0. Shape (n_days,)."""
    return np.exp(-projection.lead / FADE_DAYS)


def _prior_forecast(projection: Projection) -> Floats:
    near, coverage = _nearness(projection), projection.last_year_coverage
    # The axes are table, lead (near or far), signal, day and hour.
    weights = np.einsum("td,ld,tls->sd", [1 - coverage, coverage], [near, 1 - near], _PRIOR_WEIGHTS)
    signals = np.array([projection.signals[signal] for signal in ResidualSignal])
    forecast: Floats = projection.baseline + np.einsum("sd,sdh->dh", weights, signals)
    return forecast


def _contrasts(projection: Projection) -> Floats:
    """Shape (n_days, 24, n_adjustments)."""
    return np.stack([adjustment.contrast(projection) for adjustment in ADJUSTMENTS], axis=-1)


def _fit_adjustments(features: Floats, residual: Floats) -> Floats:
    """From `features` (n_rows, n_adjustments) and `residual` (n_rows,) to (n_adjustments,)."""
    abs_residual = np.abs(residual)
    if not abs_residual.any():
        return np.zeros(len(ADJUSTMENTS))
    # The weights make the penalties independent of the unit, and damp large residuals as Huber's.
    scale = abs_residual.mean()
    weighted = features.T / (scale * np.maximum(abs_residual, scale))
    penalty = np.diag([adjustment.penalty for adjustment in ADJUSTMENTS])
    coefficients = solve_ridge(weighted, features, residual, penalty)
    return np.clip(coefficients, [a.lower for a in ADJUSTMENTS], [a.upper for a in ADJUSTMENTS])
