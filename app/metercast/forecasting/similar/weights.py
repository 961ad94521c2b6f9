"""What makes two days alike, and how much each criterion counts for each end use."""

from enum import StrEnum

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.day_grid import DayGrid, DayLabels
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints


class Criterion(StrEnum):
    MEAN_TEMPERATURE = "mean_temperature"
    COOLING_DEGREE_DAYS = "cooling_degree_days"
    HEATING_DEGREE_DAYS = "heating_degree_days"
    NEARNESS = "nearness"
    DAYLIGHT = "daylight"
    MAX_TEMPERATURE = "max_temperature"
    MIN_TEMPERATURE = "min_temperature"


MEAN, COOLING, HEATING, NEARNESS, DAYLIGHT, HIGHEST, LOWEST = range(len(Criterion))

# The study's Table 2, for a hot day, in the order of `Criterion`. `OTHER` has the total's row.
WEIGHTS = {
    EndUse.SPLIT_SYSTEMS: (1.95, 1.30, 0.26, 3.90, 0, 1.95, 0.65),
    EndUse.HEAT_PUMPS: (2.63, 1.89, 0.21, 3.16, 0, 1.58, 0.53),
    EndUse.COOLING: (1.50, 0.50, 0, 6.00, 0, 1.00, 1.00),
    EndUse.HEATING: (0.52, 0, 0.61, 8.70, 0, 0.13, 0.04),
    EndUse.OUTDOOR_LIGHTING: (0, 0, 0, 10, 0, 0, 0),
    EndUse.INDOOR_LIGHTING: (0, 0, 0, 0.91, 9.09, 0, 0),
    EndUse.APPLIANCES: (0, 0, 0, 10, 0, 0, 0),
    EndUse.OTHER: (2.16, 0.43, 0.07, 4.32, 0.14, 2.16, 0.72),
}
BASE_C = 18
MILD_DEGREE_DAYS = 10 / 24
FEWEST_HOURS = 20

DIM_LUX = 4000
LUX_PER_WM2 = 120
DAYTIME = slice(9, 17)

# Between working, reduced, first weekend and closed days.
KIND_AFFINITY = np.array(
    [
        [1.0, 0.5, 0.0, 0.0],
        [0.5, 1.0, 0.3, 0.3],
        [0.0, 0.3, 1.0, 0.8],
        [0.0, 0.3, 0.8, 1.0],
    ]
)
OTHER_WEEKDAY = 0.97
OTHER_SIDE_OF_YEAR_END = 0.6

MODE_DAYS = 7
COOLING_MODE_FROM_C = 16


def describe_days(grid: DayGrid) -> Floats:
    """Days by criteria, with NaN where too little of a day's weather is known."""
    air = grid.temperature
    air = np.where(np.isfinite(air).sum(axis=1, keepdims=True) >= FEWEST_HOURS, air, np.nan)
    return np.column_stack(
        [
            arrays.mean(air),
            arrays.mean(np.maximum(air - BASE_C, 0)),
            arrays.mean(np.maximum(BASE_C - air, 0)),
            np.arange(len(air)),
            daylight_factor(grid.weather[IRRADIANCE]),
            np.fmax.reduce(air, axis=1),
            np.fmin.reduce(air, axis=1),
        ]
    )


def daylight_factor(irradiance: Floats) -> Floats:
    """From 0 on a bright day to 4000 on a dark one, out of days by 24 hours in W/m²."""
    lux = LUX_PER_WM2 * np.maximum(irradiance[:, DAYTIME], 0)
    factor = arrays.filled(DIM_LUX - arrays.mean(np.where(lux < DIM_LUX, lux, np.nan)))
    return np.where(np.isnan(lux).mean(axis=1) > 0.25, np.nan, factor)


def weights_for(end_use: EndUse, targets: Floats) -> Floats:
    """Target days by criteria. The degree days swap on a cold day, and share on a mild one."""
    weights = np.tile(np.array(WEIGHTS[end_use], float), (len(targets), 1))
    hot = weights[0, [COOLING, HEATING]]
    if hot.all():
        warmth = targets[:, [COOLING]] - targets[:, [HEATING]]
        weights[:, [COOLING, HEATING]] = np.select(
            [np.abs(warmth) < MILD_DEGREE_DAYS, warmth < 0], [hot.mean(), hot[::-1]], hot
        )
    return weights


def affinity(labels: DayLabels, day: Ints, past: Ints) -> Floats:
    """How alike two days' working patterns are, from 0 to 1."""
    as_ever = labels.kind == labels.ordinary
    # A holiday on a Tuesday is no less like a Sunday for that.
    other_weekday = (labels.weekday[day] != labels.weekday[past]) & as_ever[day]
    alike: Floats = (
        KIND_AFFINITY[labels.kind[day], labels.kind[past]]
        * np.where(other_weekday, OTHER_WEEKDAY, 1)
        * np.where(labels.year_end[day] != labels.year_end[past], OTHER_SIDE_OF_YEAR_END, 1)
    )
    return alike


def heat_pump_mode(mean_temperature: Floats) -> Floats:
    """1 for cooling, -1 for heating, 0 if unknown. No meter says, so the week's weather does."""
    week = arrays.mean_before(np.append(mean_temperature, np.nan), MODE_DAYS)[1:]
    return arrays.filled(np.sign(week - COOLING_MODE_FROM_C))
