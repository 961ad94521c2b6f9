"""The criteria on which the similar-days method compares two days, and their daily values."""

from enum import StrEnum

import numpy as np

from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.numerics import arrays
from metercast.numerics.types import Floats


class Criterion(StrEnum):
    """A respect in which two days can be alike. `nearness` is nearness in time."""

    MEAN_TEMPERATURE = "mean_temperature"
    COOLING_DEGREE_DAYS = "cooling_degree_days"
    HEATING_DEGREE_DAYS = "heating_degree_days"
    NEARNESS = "nearness"
    DAYLIGHT = "daylight"
    MAX_TEMPERATURE = "max_temperature"
    MIN_TEMPERATURE = "min_temperature"


# Each criterion's position in an array's `n_criteria` axis.
COLUMN = {criterion: position for position, criterion in enumerate(Criterion)}

# With fewer hours of load or of temperature, a day is not compared on it.
MIN_HOURS_PER_DAY = 20
DEGREE_DAY_BASE_C = 18

# The study's daylight factor counts the daytime hours that are dimmer than this.
DIM_LUX = 4000
DAYTIME = slice(9, 17)
# Irradiance stands in for the study's light meter.
LUX_PER_WM2 = 120
MAX_MISSING_DAYTIME_SHARE = 0.25


def day_features(grid: DayGrid) -> Floats:
    """Shape (n_days, n_criteria), with NaN where too little of a day's weather is known."""
    is_complete = np.isfinite(grid.temperature).sum(axis=1, keepdims=True) >= MIN_HOURS_PER_DAY
    air = np.where(is_complete, grid.temperature, np.nan)
    features = {
        Criterion.MEAN_TEMPERATURE: arrays.mean(air),
        Criterion.COOLING_DEGREE_DAYS: arrays.mean(np.maximum(air - DEGREE_DAY_BASE_C, 0)),
        Criterion.HEATING_DEGREE_DAYS: arrays.mean(np.maximum(DEGREE_DAY_BASE_C - air, 0)),
        Criterion.NEARNESS: np.arange(len(air)),
        Criterion.DAYLIGHT: daylight_factor(grid.weather[IRRADIANCE]),
        Criterion.MAX_TEMPERATURE: np.fmax.reduce(air, axis=1),
        Criterion.MIN_TEMPERATURE: np.fmin.reduce(air, axis=1),
    }
    return np.column_stack([features[criterion] for criterion in Criterion])


def daylight_factor(irradiance: Floats) -> Floats:
    """From 0 on a bright day to 4000 on a dark one. Takes W/m², shape (n_days, 24)."""
    lux = LUX_PER_WM2 * np.maximum(irradiance[:, DAYTIME], 0)
    mean_dim_lux = arrays.mean(np.where(lux < DIM_LUX, lux, np.nan))
    factor = arrays.fill_nan(DIM_LUX - mean_dim_lux)
    return np.where(np.isnan(lux).mean(axis=1) > MAX_MISSING_DAYTIME_SHARE, np.nan, factor)
