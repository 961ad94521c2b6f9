"""How much of each departure from the baseline lasts, by how far ahead the day lies.

The weights start from what held for many buildings. The meter's own past outlooks then *adjust*
how fast its latest level fades, and how far it repeats last year.
"""

import numpy as np

from metercast.forecasting.outlook.backtests import Trial, daily_errors
from metercast.forecasting.outlook.projection import Projection
from metercast.numerics.least_squares import solve_ridge
from metercast.numerics.types import Floats

FADING_DAYS = 21
# Without and with last year, by at once and far ahead, by signal.
WEIGHTS = np.array(
    [
        [[0.72, 0.2, 0.0, 0.1, 0.1, 0.0], [0.1, 0.23, 0.19, 0.1, 0.15, 0.0]],
        [[0.66, 0.3, 0.05, 0.1, 0.08, -0.2], [0.23, 0.38, 0.32, 0.1, 0.14, -0.28]],
    ]
)
# Neighbouring trials share most of their days, so it takes many errors to move a weight.
ADJUSTMENT_PENALTIES = np.array([3000.0, 3000.0, 300.0])
LEAST_ADJUSTMENTS = np.array([-0.6, -0.24, -0.1])
MOST_ADJUSTMENTS = np.array([0.4, 0.76, 0.9])


def blend(projection: Projection, trials: list[Trial]) -> tuple[Floats, list[Floats]]:
    """Days by hours for the outlook, and for each trial as adjusted on the days before it."""
    if not trials:
        return _pooled(projection), []
    pooled = [_pooled(trial.projection) for trial in trials]
    levers = [_levers(trial.projection) for trial in trials]
    day = np.concatenate([trial.days for trial in trials])
    error = np.concatenate([daily_errors(t.actual, p) for t, p in zip(trials, pooled, strict=True)])
    daily = np.concatenate(levers).mean(axis=1)

    def adjustments(before: float) -> Floats:
        known = (day < before) & ~np.isnan(error)
        return _fitted(daily[known], error[known])

    tried: list[Floats] = [
        values + own @ adjustments(trial.origin)
        for trial, values, own in zip(trials, pooled, levers, strict=True)
    ]
    return _pooled(projection) + _levers(projection) @ adjustments(np.inf), tried


def _pooled(projection: Projection) -> Floats:
    near, covered = np.exp(-projection.lead / FADING_DAYS), projection.last_year
    weights = np.einsum("yd,nd,yns->sd", [1 - covered, covered], [near, 1 - near], WEIGHTS)
    values: Floats = projection.baseline + np.einsum("sd,sdh->dh", weights, projection.departures)
    return values


def _levers(projection: Projection) -> Floats:
    """Days by hours by adjustments: the latest level, last year's course, and its single days."""
    days, weeks, months, same_days, same_weeks, year_before = projection.departures
    far = 1 - np.exp(-projection.lead / FADING_DAYS)
    return np.stack(
        [
            far[:, None] * ((days + weeks) / 2 - months),
            projection.last_year[:, None] * ((same_days + same_weeks) / 2 - year_before),
            same_days - same_weeks,
        ],
        axis=-1,
    )


def _fitted(levers: Floats, error: Floats) -> Floats:
    size = np.abs(error)
    if not size.any():
        return np.zeros(len(ADJUSTMENT_PENALTIES))
    weighted = levers.T / (size.mean() * np.maximum(size, size.mean()))
    found = solve_ridge(weighted, levers, error, np.diag(ADJUSTMENT_PENALTIES))
    return np.clip(found, LEAST_ADJUSTMENTS, MOST_ADJUSTMENTS)
