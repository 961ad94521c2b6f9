"""How use moves with the drivers: a ridge regression for each hour, on week-on-week differences.

Each day is compared with the same weekday a week before, and the change in temperature is allowed
for. Seasons and weekly habits that a driver merely shares with the use are then not put down to it.
Blocked cross-validation chooses the penalty, and screens the drivers.

The regression's columns are the weather terms, the drivers' terms and, last, the use. It works on
their Gram matrices, so that leaving out a fold is a subtraction.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from metercast.forecasting.data.profiles import MIN_HOURS_IN_MOSTLY_READ_DAY
from metercast.forecasting.estimator import N_FOLDS, TRAINING_DAYS, blocked_folds
from metercast.forecasting.features.weather import cooling_degrees, heating_degrees
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_normal_equations
from metercast.numerics.types import Bools, Floats, Ints

N_WEATHER_TERMS = 3
TERMS_PER_DRIVER = 2
MIN_DIFFERENCED_DAYS = 21
# How hard each hour's slopes are shrunk towards those of the whole day, in days of evidence: the
# values to choose from, and the one for the first fit, which only finds the outliers.
HOURLY_PENALTIES = (1.0, 5.0, 25.0, 125.0)
FIRST_FIT_PENALTY = 5.0
# How hard the whole day's slopes are shrunk towards zero.
WHOLE_DAY_PENALTY = 0.5
# A row is scaled down until its residual is at most this many times its hour's mean.
OUTLIER_THRESHOLD = 4
# A driver must cut the cross-validated squared error by this share. Few days leave room for
# chance, so the share is also at least the second value over the number of days.
MIN_SCREENING_GAIN = 0.02
SCREENING_CHANCE_DAYS = 8
_NEGLIGIBLE = 1e-9


def driver_terms(drivers: Sequence[Floats]) -> Floats:
    """Each driver, and its value a day before, as guests stay overnight.

    From drivers of shape (n_days, 24) to shape (n_days, 24, n_terms).
    """
    pairs = [(driver, arrays.fill_nan(arrays.shift_rows(driver, 1), driver)) for driver in drivers]
    return np.stack([term for pair in pairs for term in pair], axis=-1)


@dataclass(frozen=True, eq=False)
class DriverObservations:
    """`load` and `temperature` have shape (n_days, 24). Only days of one `kind` are compared."""

    load: Floats
    temperature: Floats
    kind: Ints


class DriverSlopes(NamedTuple):
    """Use per unit of each term: shape (24, n_terms), and (N_FOLDS, 24, n_terms) without a fold."""

    full: Floats
    without_fold: Floats


@dataclass(frozen=True, eq=False)
class DriverRegression:
    """The sufficient statistics of the regression.

    Attributes:
        grams: Shape (N_FOLDS, 24, n_columns, n_columns).
        column_scale: Shape (n_columns,). The root mean square by which each column was divided.
        fold: Shape (n_days,). Each day's fold.
        n_differenced_days: How many days could be compared with the week before.
    """

    grams: Floats
    column_scale: Floats
    fold: Ints
    n_differenced_days: int

    @classmethod
    def of(cls, observed: DriverObservations, end: int, drivers: Sequence[Floats]) -> Self | None:
        """From the days before `end`, or None if too few can be compared."""
        air, kind = observed.temperature, observed.kind
        weather = [air, cooling_degrees(air), heating_degrees(air)]
        levels = np.dstack([*weather, driver_terms(drivers), observed.load])
        differences = levels - arrays.shift_rows(levels, 7)
        differences[..., :N_WEATHER_TERMS] = arrays.fill_nan(differences[..., :N_WEATHER_TERMS])
        age_days = end - 1 - np.arange(len(kind))
        comparable = (kind == np.roll(kind, 7)) & (age_days >= 0) & (age_days < TRAINING_DAYS)
        known = np.isfinite(differences).all(axis=2) & comparable[:, None]
        n_days = int((known.sum(axis=1) >= MIN_HOURS_IN_MOSTLY_READ_DAY).sum())
        if n_days < MIN_DIFFERENCED_DAYS:
            return None
        column_scale = np.sqrt((differences[known] ** 2).mean(axis=0))
        column_scale[column_scale == 0] = 1
        rows = np.where(known[..., None], differences / column_scale, 0)
        rows *= _outlier_weights(rows, known)[..., None]
        fold = blocked_folds(age_days, n_days)
        grams = np.array([_gram(rows[fold == k]) for k in range(N_FOLDS)])
        return cls(grams, column_scale, fold, n_days)

    def fit_slopes(self) -> DriverSlopes:
        """Fit with the penalty that cross-validates best."""
        penalty = min(HOURLY_PENALTIES, key=lambda value: _cv_error(self.grams, value))
        total = self.grams.sum(axis=0)
        fits = np.array([_solve(gram, penalty) for gram in (total, *(total - self.grams))])
        fits = (fits * self.column_scale[-1] / self.column_scale[:-1])[..., N_WEATHER_TERMS:]
        return DriverSlopes(full=fits[0], without_fold=fits[1:])

    def score_last_driver(self) -> float:
        """Its cut in the cross-validated error, as a multiple of the cut that screening asks."""
        columns = np.arange(len(self.column_scale))
        other_columns = np.delete(columns, columns[-1 - TERMS_PER_DRIVER : -1])
        error_with, error_without = (
            min(_cv_error(grams, penalty) for penalty in HOURLY_PENALTIES)
            for grams in (self.grams, self.grams[..., other_columns[:, None], other_columns])
        )
        gain = 1 - error_with / error_without if error_without > _NEGLIGIBLE else 0.0
        return gain / max(MIN_SCREENING_GAIN, SCREENING_CHANCE_DAYS / self.n_differenced_days)


def screen_drivers(
    observed: DriverObservations, end: int, drivers: Mapping[str, Floats]
) -> list[str]:
    """The drivers that explain changes in use, alone or on top of stronger ones.

    Each has shape (n_days, 24).
    """

    def score_last(names: list[str]) -> float | None:
        regression = DriverRegression.of(observed, end, [drivers[name] for name in names])
        return regression.score_last_driver() if regression else None

    score_alone = {name: score for name in drivers if (score := score_last([name])) is not None}
    kept: list[str] = []
    for name in sorted(score_alone, key=lambda name: -score_alone[name]):
        score_on_top = score_last([*kept, name]) if kept else score_alone[name]
        if score_on_top is not None and max(score_alone[name], score_on_top) >= 1:
            kept.append(name)
    return [name for name in drivers if name in kept]


def _outlier_weights(rows: Floats, known: Bools) -> Floats:
    """Factors of at most 1, shape (n_days, 24), so that a few wild hours do not set the slopes."""
    slopes = _solve(_gram(rows), FIRST_FIT_PENALTY)
    abs_residual = np.abs(rows[..., -1] - np.einsum("dhi,hi->dh", rows[..., :-1], slopes))
    n_known = np.maximum(known.sum(axis=0), 1)
    limit = OUTLIER_THRESHOLD * abs_residual.sum(axis=0) / n_known + _NEGLIGIBLE
    weights: Floats = limit / np.maximum(abs_residual, limit)
    return weights


def _gram(rows: Floats) -> Floats:
    """From shape (n_days, 24, n_columns) to (24, n_columns, n_columns)."""
    gram: Floats = rows.transpose(1, 2, 0) @ rows.transpose(1, 0, 2)
    return gram


def _solve(gram: Floats, penalty: float) -> Floats:
    """Slopes, shape (24, n_columns - 1). An hour in which a driver never moved gets the day's."""
    day_gram, identity = gram.mean(axis=0), np.eye(gram.shape[1] - 1)
    whole_day = solve_normal_equations(
        day_gram[:-1, :-1], day_gram[:-1, -1:], WHOLE_DAY_PENALTY * identity
    )
    by_hour = solve_normal_equations(
        gram[:, :-1, :-1], gram[:, :-1, -1:] + penalty * whole_day, penalty * identity
    )
    slopes: Floats = by_hour[..., 0]
    return slopes


def _cv_error(grams: Floats, penalty: float) -> float:
    """The sum of squared residuals, each fold's by a fit to the other folds."""
    fits = np.array([_solve(others, penalty) for others in grams.sum(axis=0) - grams])
    # A row times this vector is its residual, so the quadratic form sums their squares.
    to_residual = np.concatenate([-fits, np.ones((*fits.shape[:2], 1))], axis=2)
    return float(np.einsum("fhi,fhij,fhj->", to_residual, grams, to_residual))
