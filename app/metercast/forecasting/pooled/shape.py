"""A load shape, as a multiple of a building's mean: a ridge regression for each hour of the day.

Nothing in it knows a date or a building, so it cannot hold anyone's series.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.forecasting.data.day_grid import DayGrid, DayKind
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_ridge
from metercast.numerics.types import Bools, Floats, Ints

HEATING_BASE_C = 14
COOLING_BASE_C = 16
# Degree days are counted in this unit, so that they share a penalty with the indicators.
DEGREE_UNIT_C = 10
MIN_MEAN_AIR_C, MAX_MEAN_AIR_C = -30, 40
MIN_TEMPERATURE_HOURS = 12
# Mid-January, the depth of the northern winter.
COLDEST_DAY_OF_YEAR = 20

# In days. It keeps a member that has seen few hot or closed days from claiming much about them.
SLOPE_PENALTY = 2.0
INTERCEPT_PENALTY = 1e-3
# A shape stays above zero, since readings are divided by it.
MIN_SHAPE_MULTIPLE = 0.02


@dataclass(frozen=True, eq=False)
class ShapeFeatures:
    """Two design matrices, each (n_days, n_features), whose first column is all ones.

    `with_weather` has NaN on a day without enough temperatures. Stored coefficients follow the
    order of the columns.
    """

    by_season: Floats
    with_weather: Floats

    @classmethod
    def of(cls, grid: DayGrid) -> Self:
        labels = grid.labels
        calendar = [
            np.ones(len(labels.kind)),
            labels.closed_share,
            labels.kind == DayKind.WEEKEND_START,
            labels.holiday,
            labels.year_end & (labels.kind <= DayKind.REDUCED),
        ]
        # Without a latitude the hemisphere is unknown, and so is the season.
        hemisphere = np.sign(grid.site.latitude or 0)
        winter = np.cos(2 * np.pi * (labels.day_of_year - COLDEST_DAY_OF_YEAR) / 365) * hemisphere

        has_weather = np.isfinite(grid.temperature).sum(axis=1) >= MIN_TEMPERATURE_HOURS
        mean_air = np.clip(arrays.mean(grid.temperature), MIN_MEAN_AIR_C, MAX_MEAN_AIR_C)
        mean_air = np.where(has_weather, mean_air, np.nan)
        heating = np.maximum(HEATING_BASE_C - mean_air, 0) / DEGREE_UNIT_C
        cooling = np.maximum(mean_air - COOLING_BASE_C, 0) / DEGREE_UNIT_C
        return cls(
            by_season=np.column_stack([*calendar, winter]),
            with_weather=np.column_stack([*calendar, heating, cooling]),
        )

    def __getitem__(self, days: Ints) -> Self:
        return type(self)(self.by_season[days], self.with_weather[days])

    @property
    def has_weather(self) -> Bools:
        return np.asarray(np.isfinite(self.with_weather).all(axis=1))


@dataclass(frozen=True, eq=False)
class LoadShape:
    """The coefficients for each of the two design matrices, shape (n_features, 24)."""

    by_season: Floats
    with_weather: Floats | None

    def predict(self, features: ShapeFeatures) -> Floats:
        """Shape (n_days, 24): by the weather where there is any, and otherwise by the season."""
        values: Floats = features.by_season @ self.by_season
        if self.with_weather is not None:
            values = arrays.fill_nan(features.with_weather @ self.with_weather, values)
        return np.maximum(values, MIN_SHAPE_MULTIPLE)

    def hours_with_weather(self, features: ShapeFeatures, slots: Ints) -> int:
        if self.with_weather is None:
            return 0
        return int(features.has_weather[slots // 24].sum())


def fit_coefficients(design: Floats, relative_load: Floats) -> Floats:
    """From `design` (n_days, n_features) and `relative_load` (n_days, 24) to (n_features, 24)."""
    is_known = ~np.isnan(relative_load) & ~np.isnan(design).any(axis=1, keepdims=True)
    design = arrays.fill_nan(design)
    # One problem for each hour, with the days on which that hour is known.
    weighted = is_known.T[:, None] * design.T
    penalty = np.diag([INTERCEPT_PENALTY, *[SLOPE_PENALTY] * (design.shape[1] - 1)])
    # The target is centred on 1, so that an hour that was never read comes out at the mean.
    target = arrays.fill_nan(relative_load - 1).T[..., None]
    coefficients: Floats = solve_ridge(weighted, design, target, penalty)[..., 0].T
    coefficients[0] += 1
    return coefficients
