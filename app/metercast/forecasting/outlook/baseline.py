"""What a day of some kind and weather uses in the long run, hour by hour."""

import numpy as np

from metercast.forecasting.data.day_grid import DayKind, DayLabels
from metercast.numerics.least_squares import solve_ridge
from metercast.numerics.types import Floats, Ints

HALF_LIFE_DAYS = 365
DRIFT_DAYS = 28
# Each penalty is the number of days' evidence that it takes to half believe an effect.
WEEKDAY_PENALTY = 2.0
OCCASION_PENALTY = 0.5
DRIFT_PENALTY = 3.0
WEATHER_PENALTY = 80.0
OPEN_WEATHER_PENALTY = 200.0
ALMOST_FREE = 0.01


def calendar_columns(labels: DayLabels) -> tuple[Floats, Floats]:
    """Days by columns, and each column's penalty. The first column is how closed a day is.

    A kind of day that was never seen thus starts from the closed days, or from halfway to them.
    """
    kind, closed = labels.kind, labels.closed_share
    weekdays = [(labels.weekday == day) & (kind == labels.ordinary) for day in range(7)]
    occasions = [
        labels.holiday,
        (kind != labels.ordinary) & ~labels.holiday & (kind == DayKind.CLOSED),
        kind == DayKind.REDUCED,
        labels.year_end,
        labels.year_end * (1 - closed),
    ]
    penalties = np.repeat(
        [ALMOST_FREE, WEEKDAY_PENALTY, OCCASION_PENALTY], [1, len(weekdays), len(occasions)]
    )
    return np.column_stack([closed, *weekdays, *occasions]), penalties


def fit_baseline(
    calendar: Floats, penalties: Floats, degrees: Floats, load: Floats, weight: Floats, age: Ints
) -> Floats:
    """The baseline of every row. The first rows are the past, which the last three describe.

    The level may drift during the fit, so that a school's summer break is not put down to the
    heat. The drift is then left out of the baseline.
    """
    past = len(load)
    weight = weight * 0.5 ** (age / HALF_LIFE_DAYS)
    opened = 1 - calendar[:, :1]
    degrees = degrees - np.average(degrees[:past], axis=0, weights=weight)
    lasting = np.column_stack([calendar, degrees, degrees * (opened - 0.5)])
    lasting -= np.average(lasting[:past], axis=0, weights=weight)
    knots = np.arange(age.max() // DRIFT_DAYS + 2)
    drift = np.maximum(1 - np.abs(age[:, None] / DRIFT_DAYS - knots), 0)
    columns = np.column_stack([np.ones(past), lasting[:past], drift, drift * (opened[:past] - 0.5)])
    others = np.repeat(
        [WEATHER_PENALTY, OPEN_WEATHER_PENALTY, DRIFT_PENALTY],
        [degrees.shape[1], degrees.shape[1], 2 * len(knots)],
    )
    penalty = np.diag(np.r_[0, penalties, others])

    def solved(weights: Floats) -> Floats:
        return solve_ridge(columns.T * weights, columns, load, penalty)

    miss = np.abs((load - columns @ solved(weight)).mean(axis=1))
    usual = 3 * np.median(miss) + 1e-12
    coefficients = solved(weight * usual / np.maximum(miss, usual))
    baseline: Floats = coefficients[0] + lasting @ coefficients[1 : 1 + lasting.shape[1]]
    return baseline
