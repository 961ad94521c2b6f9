"""Drivers, such as a hotel's guests, as covariates of the expected use.

The regression and the choice of drivers are the forecaster's. It fits them once, on all its
training days. Here they are refitted on a rolling window, so that no day is judged by later ones.
"""

import numpy as np

from metercast.detection.covariates import Covariate, weekly_difference
from metercast.detection.day_grid import DetectionGrid
from metercast.forecasting.drivers.regression import (
    TERMS_PER_DRIVER,
    DriverObservations,
    DriverRegression,
    driver_terms,
    screen_drivers,
)
from metercast.numerics import arrays
from metercast.numerics.types import Floats

DRIVER_TRAINING_DAYS = 112
REFIT_EVERY_DAYS = 14


def fit_driver_covariates(grid: DetectionGrid, use: Floats) -> list[Covariate]:
    """One for each term of each driver, for `use` of shape (n_days, 24).

    A driver's slope is zero while it explains nothing.
    """
    drivers = {name: grid.to_table(hourly) for name, hourly in grid.drivers.items()}
    if not drivers:
        return []
    temperature = grid.to_table(grid.temperature)
    slopes = {name: np.zeros((TERMS_PER_DRIVER, *use.shape)) for name in drivers}
    # On fixed dates, so that a day is judged alike wherever the readings given begin or end.
    first_refit = -grid.dates[0].toordinal() % REFIT_EVERY_DAYS
    for day in range(first_refit, len(use), REFIT_EVERY_DAYS):
        window = slice(max(day - DRIVER_TRAINING_DAYS, 0), day)
        observations = DriverObservations(use[window], temperature[window], grid.category[window])
        fitted = _fit_slopes(observations, {name: table[window] for name, table in drivers.items()})
        for name, by_hour in fitted.items():
            slopes[name][:, day : day + REFIT_EVERY_DAYS] = by_hour[:, None]
    return [
        Covariate(term, slope)
        for name, table in drivers.items()
        for term, slope in zip(np.moveaxis(driver_terms([table]), -1, 0), slopes[name], strict=True)
    ]


def unexplained_weekly_difference(use: Floats, drivers: list[Covariate]) -> Floats:
    """The change in use since a week before, less the drivers' part. Shape (n_days, 24)."""
    explained = np.zeros(use.shape)
    for driver in drivers:
        explained += driver.slope * arrays.fill_nan(weekly_difference(driver.values))
    return weekly_difference(use) - explained


def _fit_slopes(observations: DriverObservations, drivers: dict[str, Floats]) -> dict[str, Floats]:
    """Shape (TERMS_PER_DRIVER, 24), for each driver that explains changes in use."""
    n_days = len(observations.load)
    selected = screen_drivers(observations, n_days, drivers)
    if not selected:
        return {}
    regression = DriverRegression.of(observations, n_days, [drivers[name] for name in selected])
    if regression is None:
        return {}
    slopes = regression.fit_slopes().full
    return dict(zip(selected, np.split(slopes.T, len(selected)), strict=True))
