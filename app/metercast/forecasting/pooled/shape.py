"""Use as a multiple of a building's mean: a small regression for each hour of the day.

Nothing in it knows a date or a building, so it cannot hold anyone's series.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.forecasting.data.day_grid import DayGrid, DayKind
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_ridge
from metercast.numerics.types import Floats, Ints

HEATING_BELOW = 14
COOLING_FROM = 16
DEGREE_STEP = 10
# Mid-January, the depth of the northern winter.
COLDEST_DAY = 20
# In days. It keeps a member that has seen few hot or closed days from claiming much about them.
PENALTY = 2.0
LOWEST = 0.02


@dataclass(frozen=True, eq=False)
class Days:
    """Days by columns. `with_weather` is missing on a day without enough temperatures."""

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
        winter = np.cos(2 * np.pi * (labels.day_of_year - COLDEST_DAY) / 365)
        winter = winter * np.sign(grid.site.latitude or 0)
        enough = np.isfinite(grid.temperature).sum(axis=1) >= 12
        air = np.where(enough, np.clip(arrays.mean(grid.temperature), -30, 40), np.nan)
        degrees = np.maximum([HEATING_BELOW - air, air - COOLING_FROM], 0) / DEGREE_STEP
        return cls(np.column_stack([*calendar, winter]), np.column_stack([*calendar, *degrees]))

    def __getitem__(self, chosen: Ints) -> Self:
        return type(self)(self.by_season[chosen], self.with_weather[chosen])


@dataclass(frozen=True, eq=False)
class Shape:
    """Coefficients, as columns by hours."""

    by_season: Floats
    with_weather: Floats | None

    def on(self, days: Days) -> Floats:
        values: Floats = days.by_season @ self.by_season
        if self.with_weather is not None:
            values = arrays.filled(days.with_weather @ self.with_weather, values)
        return np.maximum(values, LOWEST)

    def hours_with_weather(self, days: Days, slots: Ints) -> int:
        if self.with_weather is None:
            return 0
        return int(np.isfinite(days.with_weather[slots // 24, -1]).sum())


def regress(columns: Floats, use: Floats) -> Floats:
    """Ridge regression of each hour's use on the days' columns, of which the first is all ones."""
    known = ~np.isnan(use + columns.sum(axis=1, keepdims=True))
    columns = arrays.filled(columns)
    weighted = known.T[:, None] * columns.T
    penalty = np.diag([1e-3, *[PENALTY] * (columns.shape[1] - 1)])
    # An hour that was never read comes out at the mean.
    solved = solve_ridge(weighted, columns, arrays.filled(use - 1).T[..., None], penalty)
    coefficients: Floats = solved[..., 0].T
    coefficients[0] += 1
    return coefficients
