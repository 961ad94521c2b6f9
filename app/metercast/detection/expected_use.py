"""What each hour should have used: weighted quantiles of the same clock hour on earlier days.

This is a similar-day baseline. Each reference day is first adjusted to the weather and drivers of
the day judged, and then weighted by its age, category, weekday and temperature.
"""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.detection.covariates import fit_weather_covariates
from metercast.detection.day_grid import (
    CLOSED,
    MIN_REFERENCE_DAYS,
    REFERENCE_DAYS,
    SPECIAL_DAY,
    DetectionGrid,
    HourSpan,
    lags,
)
from metercast.detection.drivers import fit_driver_covariates, unexplained_weekly_difference
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

REFERENCE_AGES = np.arange(1, REFERENCE_DAYS + 1)
RECENCY_HALF_LIFE_DAYS = 7.0
SAME_WEEKDAY_WEIGHT = 6.0
# Above zero, so that there is an answer also when no reference day is of the right category.
OTHER_CATEGORY_WEIGHT = 0.002
# An hour that was this much warmer or colder, or has no temperature, gets half the weight.
TEMPERATURE_BANDWIDTH_C = 2.5
# The size of a new normal is measured on its first days.
MAX_NEW_NORMAL_DAYS = 14
NIGHT_HOURS = slice(0, 5)


@dataclass(frozen=True, eq=False)
class _NewNormal:
    """A change of level that a user accepted. Use before `slot` is moved by the offset.

    The offsets have shape (n_days, 24), and a day's is as estimated when that day began.
    """

    slot: int
    open_offset: Floats
    closed_offset: Floats


class ExpectedUseModel:
    """`use`, shape (n_days, 24), is what it learns from: the readings less the `faulty` hours."""

    def __init__(self, grid: DetectionGrid, faulty: Bools) -> None:
        self.use = grid.to_table(grid.readings_without(grid.excluded | (faulty & ~grid.trusted)))
        self._grid = grid
        self._reference_category = grid.category
        self._temperature = grid.to_table(grid.temperature)
        drivers = fit_driver_covariates(grid, self.use)
        weather = fit_weather_covariates(grid, unexplained_weekly_difference(self.use, drivers))
        self._covariates = [*weather, *drivers]
        # Each is measured against an expectation that already allows for the earlier ones.
        self._new_normals: list[_NewNormal] = []
        for period in grid.new_normals:
            if 0 < period.start < min(period.end, grid.elapsed_hours):
                self._new_normals.append(self._measure_new_normal(period))

    def with_closed_days(self, closed: Bools) -> Self:
        """A copy in which these days, shape (n_days,), count as closed reference days."""
        model = copy(self)
        model._reference_category = np.where(closed, CLOSED, self._grid.category)
        return model

    def quantiles(
        self,
        days: Ints,
        levels: tuple[float, ...],
        *,
        as_of: int | None = None,
        category: int | None = None,
        half_life_days: float = RECENCY_HALF_LIFE_DAYS,
    ) -> Floats:
        """Shape (len(levels), len(days), 24).

        A day's origin is its own midnight, or that of the day `as_of` if earlier: only readings
        from before it are used. With `category`, every day is taken to be of that category.
        """
        origins = days if as_of is None else np.minimum(days, as_of)
        use = _reference_values(self.use, origins)
        adjusted = self._adjust(use, days, origins, category)
        weights = self._weights(days, origins, category, half_life_days)
        # No adjustment may take use below zero or, on a meter that exports, below its lowest.
        lowest = np.minimum(np.fmin.reduce(use, axis=-1), 0)
        return np.maximum(weighted_quantiles(adjusted, weights, levels), lowest)

    def median(
        self,
        days: Ints,
        *,
        as_of: int | None = None,
        category: int | None = None,
        half_life_days: float = RECENCY_HALF_LIFE_DAYS,
    ) -> Floats:
        """Shape (len(days), 24)."""
        median: Floats = self.quantiles(
            days, (0.5,), as_of=as_of, category=category, half_life_days=half_life_days
        )[0]
        return median

    def expected(self, start: int, end: int, as_of: int) -> Floats:
        """The median for the hours `start:end`, by what was known when the day `as_of` began."""
        slots = self._grid.slots[start:end]
        days = np.arange(slots[0] // 24, slots[-1] // 24 + 1)
        expected: Floats = self.median(days, as_of=as_of).ravel()[slots - 24 * days[0]]
        return expected

    def _adjust(self, use: Floats, days: Ints, origins: Ints, category: int | None) -> Floats:
        """The reference days' use under the conditions of `days`. Shape as `_reference_values`."""
        for covariate in self._covariates:
            values = covariate.values
            difference = arrays.fill_nan(
                values[days][..., None] - _reference_values(values, origins)
            )
            use = use + covariate.slope[origins][..., None] * difference
        is_closed = self._category(days, category) == CLOSED
        for change in self._new_normals:
            reference_slots = 24 * _reference_days(origins)[:, None] + np.arange(24)[:, None]
            offset = np.where(is_closed, change.closed_offset[origins], change.open_offset[origins])
            use = use + (reference_slots < change.slot) * offset[..., None]
        return use

    def _weights(
        self, days: Ints, origins: Ints, category: int | None, half_life_days: float
    ) -> Floats:
        """Shape as `_reference_values`."""
        # Days before the grid have no use, so any weight will do for them.
        references = np.maximum(_reference_days(origins), 0)
        same_category = self._reference_category[references] == self._category(days, category)
        day_weights = np.where(same_category, 1.0, OTHER_CATEGORY_WEIGHT)
        if category is None:
            weekday = self._grid.weekday[days, None]
            same_weekday = (self._grid.weekday[references] == weekday) & (weekday != SPECIAL_DAY)
            day_weights[same_weekday] *= SAME_WEEKDAY_WEIGHT
        day_weights *= 0.5 ** (REFERENCE_AGES / half_life_days)

        temperature = self._temperature
        degrees_apart = temperature[days][..., None] - _reference_values(temperature, origins)
        distance = arrays.fill_nan(degrees_apart / TEMPERATURE_BANDWIDTH_C, 1.0)
        weights: Floats = day_weights[:, None] / (1 + distance**2)
        return weights

    def _category(self, days: Ints, override: int | None) -> Ints | int:
        """Shape (len(days), 1), or one for them all."""
        return self._grid.category[days, None] if override is None else override

    def _measure_new_normal(self, period: HourSpan) -> _NewNormal:
        """Each offset is the period's mean residual so far, by clock hour."""
        grid = self._grid
        start, end = period.start, min(period.end, period.start + 24 * MAX_NEW_NORMAL_DAYS)
        expected = self.expected(start, end, as_of=int(grid.day[start]))
        hourly = np.full(len(grid.hours), np.nan)
        hourly[start:end] = grid.to_hourly(self.use)[start:end] - expected
        residuals, n_days = grid.to_table(hourly), len(grid.dates)
        # Where the period shows nothing, only what it added at night carries over.
        at_night = arrays.mean(arrays.mean_before(residuals, n_days)[:, NIGHT_HOURS])
        fallback = arrays.fill_nan(at_night)[:, None]

        def offset(on_days: Bools) -> Floats:
            own = np.where(on_days[:, None], residuals, np.nan)
            return arrays.fill_nan(arrays.mean_before(own, n_days), fallback)

        is_closed = grid.category == CLOSED
        return _NewNormal(int(grid.slots[start]), offset(~is_closed), offset(is_closed))


def weighted_quantiles(values: Floats, weights: Floats, levels: tuple[float, ...]) -> Floats:
    """Over the last axis: shape (..., n) to (len(levels), ...). NaN with too few known values."""
    known = ~np.isnan(values)
    order = np.argsort(values, axis=-1)
    cumulative = np.take_along_axis(weights * known, order, axis=-1).cumsum(axis=-1)
    total = cumulative[..., -1:]
    ranks = np.stack([(cumulative < level * total).sum(-1) for level in levels], axis=-1)
    quantiles = np.take_along_axis(values, np.take_along_axis(order, ranks, axis=-1), axis=-1)
    return np.where(known.sum(axis=-1) >= MIN_REFERENCE_DAYS, np.moveaxis(quantiles, -1, 0), np.nan)


def _reference_days(origins: Ints) -> Ints:
    """Shape (len(origins), REFERENCE_DAYS), latest first. Negative before the grid's first day."""
    return origins[:, None] - REFERENCE_AGES


def _reference_values(table: Floats, origins: Ints) -> Floats:
    """Shape (len(origins), 24, REFERENCE_DAYS), latest first."""
    return lags(table, REFERENCE_DAYS)[origins]
