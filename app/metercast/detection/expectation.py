"""What each hour should have used: a weighted median of like hours in the weeks before its day."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.detection.day_grid import CLOSED, EXCEPTION, FEWEST_DAYS, Timeline, days_before
from metercast.detection.drivers import Influence
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_normal_equations
from metercast.numerics.types import Bools, Floats, Ints

DAYS_COMPARED = 42
HALF_LIFE_DAYS = 7.0
SAME_WEEKDAY = 6.0
OTHER_CATEGORY = 0.002
SIMILAR_DEGREES = 2.5
BALANCE_DEGREES = 14.0
IRRADIANCE_STEP = 50.0
SLOPE_DAMPING = 20.0
USUAL_RANGE = 0.2
SPREAD_QUANTILE = 0.75
SHIFT_DAYS = 4
# Long enough for a heating meter's summer trickle to be small beside its mean.
LEVEL_DAYS = 112
NEW_LEVEL_DAYS = 14
LAGS = np.arange(1, DAYS_COMPARED + 1)


class Profile:
    """Reads an expected day off the days before it, adjusted to its weather and drivers."""

    def __init__(self, line: Timeline, faulty: Bools) -> None:
        self.line, self._past_category = line, line.category
        unusable = line.excluded | (faulty & ~line.trusted)
        self.use = line.by_day(np.where(unusable, np.nan, line.values))
        self._temperature = line.by_day(line.temperature)
        warmth = self._temperature - BALANCE_DEGREES
        weather = [np.maximum(-warmth, 0), np.maximum(warmth, 0)]
        if not np.isnan(line.irradiance).all():
            weather.append(line.by_day(line.irradiance) / IRRADIANCE_STEP)
        drivers = Influence.learn(line, self.use, self._temperature)
        change = self.use - arrays.shifted(self.use, 7) - drivers.since_last_week()
        self._terms = [*weather, *drivers.terms]
        self._slopes = [*_slopes(change, weather, line.category), *drivers.slopes]
        self._changes: list[tuple[int, Floats]] = []
        for start, end in line.new_normal:
            if 0 < start < min(end, line.elapsed):
                self._changes.append((int(line.slots[start]), self._gain(start, end)))

    def with_closed(self, days: Bools) -> Self:
        """A twin that takes these days for closed ones whenever it looks back at them."""
        twin = copy(self)
        twin._past_category = np.where(days, CLOSED, self.line.category)
        return twin

    def quantiles(
        self,
        days: Ints,
        levels: tuple[float, ...],
        *,
        as_of: int | None = None,
        category: int | None = None,
        half_life: float = HALF_LIFE_DAYS,
    ) -> Floats:
        """Level by day by hour. `as_of` fixes what is known, and `category` relabels the days."""
        known = days if as_of is None else np.minimum(days, as_of)
        earlier = known[:, None] - LAGS

        def lagged(table: Floats) -> Floats:
            return days_before(table, DAYS_COMPARED)[known]

        values = lagged(self.use)
        lowest = np.minimum(np.fmin.reduce(values, axis=-1), 0)
        for slope, term in zip(self._slopes, self._terms, strict=True):
            change = arrays.filled(term[days][..., None] - lagged(term))
            values = values + slope[known][..., None] * change
        is_closed = (self.line.category[days] if category is None else category) == CLOSED
        for slot, gain in self._changes:
            is_old = 24 * earlier[:, None] + np.arange(24)[:, None] < slot
            values = values + is_old * gain[np.asarray(is_closed, int), known][..., None]

        apart = (self._temperature[days][..., None] - lagged(self._temperature)) / SIMILAR_DEGREES
        weights = self._likeness(days, earlier, category) * 0.5 ** (LAGS / half_life)
        weights = weights[:, None] / (1 + arrays.filled(apart, 1.0) ** 2)
        return np.maximum(_weighted_quantiles(values, weights, levels), lowest)

    def expected(self, first: int, end: int, as_of: int) -> Floats:
        """For the hours of a stretch, by what was known when the day `as_of` began."""
        slots = self.line.slots[first:end]
        days = np.arange(slots[0] // 24, slots[-1] // 24 + 1)
        expected: Floats = self.quantiles(days, (0.5,), as_of=as_of).ravel()[slots - 24 * days[0]]
        return expected

    def _likeness(self, days: Ints, earlier: Ints, category: int | None) -> Floats:
        line, earlier = self.line, np.maximum(earlier, 0)
        wanted = line.category[days, None] if category is None else category
        weights = np.where(self._past_category[earlier] == wanted, 1.0, OTHER_CATEGORY)
        if category is None:
            weekday = line.weekday[days, None]
            weights[(line.weekday[earlier] == weekday) & (weekday != EXCEPTION)] *= SAME_WEEKDAY
        return weights

    def _gain(self, start: int, end: int) -> Floats:
        """How far a new normal had moved each hour: by open or closed, day known, and hour."""
        line = self.line
        first, end = int(line.day[start]), min(end, start + 24 * NEW_LEVEL_DAYS)
        moved = np.full(len(line.hours), np.nan)
        moved[start:end] = line.by_hour(self.use)[start:end] - self.expected(start, end, first)
        table, is_closed = line.by_day(moved), line.category[:, None] == CLOSED
        overall = arrays.mean_before(table, len(table))
        # Where the period shows nothing, only what it added at night carries over.
        at_night = arrays.filled(arrays.mean(overall[:, :5]))[:, None]
        gains = [np.where(is_closed == closed, table, np.nan) for closed in (False, True)]
        return np.array([arrays.filled(arrays.mean_before(g, len(g)), at_night) for g in gains])


@dataclass(frozen=True, eq=False)
class Expectation:
    """Hourly arrays. Use from `floor` to `ceiling` is ordinary, and `spread` its usual error."""

    profile: Profile
    expected: Floats
    floor: Floats
    ceiling: Floats
    spread: Floats
    level: Floats


def expect(line: Timeline, faulty: Bools) -> Expectation:
    profile = Profile(line, faulty)
    days = np.arange(len(line.dates))
    floor, expected, ceiling = profile.quantiles(days, (USUAL_RANGE, 0.5, 1 - USUAL_RANGE))
    errors = profile.use - expected
    # The range also takes in the last few days and the last many weeks. So a change of level is
    # soon ordinary, and the return from it is no event either.
    shifted = expected + arrays.filled(arrays.median(days_before(errors, SHIFT_DAYS)))
    long_run = profile.quantiles(days, (0.5,), half_life=np.inf)[0]
    floor = np.minimum.reduce([floor, shifted, long_run])
    ceiling = np.maximum.reduce([ceiling, shifted, long_run])
    if line.trusted.any():
        accepted = _accepted(line, profile.use)
        floor = np.minimum(floor, arrays.filled(np.fmin.reduce(accepted, axis=-1), np.inf))
        ceiling = np.maximum(ceiling, arrays.filled(np.fmax.reduce(accepted, axis=-1), -np.inf))

    sizes = days_before(np.abs(errors), DAYS_COMPARED)
    spread = _weighted_quantiles(sizes, np.ones(sizes.shape), (SPREAD_QUANTILE,))[0]
    spread = (spread + np.roll(spread, 1, axis=1) + np.roll(spread, -1, axis=1)) / 3
    # An hour that is mostly at rest shows no error, though one draw there is nothing unusual.
    spread = np.where(expected == 0, np.fmax(spread, arrays.mean(spread)[:, None]), spread)
    level = arrays.mean(days_before(arrays.mean(np.abs(profile.use)), LEVEL_DAYS))
    hourly = [line.by_hour(table) for table in (expected, floor, ceiling, spread)]
    return Expectation(profile, hourly[0], hourly[1], hourly[2], hourly[3], level[line.day])


def _accepted(line: Timeline, use: Floats) -> Floats:
    """The use that a user called expected, in the same hour of earlier weeks."""
    accepted = np.where(line.by_day(line.trusted) == 1, use, np.nan)
    return days_before(accepted, DAYS_COMPARED)[..., 6::7]


def _slopes(change: Floats, weather: list[Floats], category: Ints) -> Floats:
    """Use per step of each kind of weather, from how each hour differed from a week before."""
    comparable = (category == arrays.shifted(category.astype(float), 7))[:, None]
    change = np.where(comparable, change, np.nan)
    sizes = arrays.mean(np.abs(change))
    # Days that changed far more than most did so for another reason.
    odd = arrays.ratio(sizes, 3 * arrays.median(days_before(sizes, DAYS_COMPARED)))
    weights = (1 / (1 + arrays.filled(odd) ** 2))[:, None] * ~np.isnan(change)
    steps = np.stack([arrays.filled(table - arrays.shifted(table, 7)) for table in weather], -1)
    nearby = arrays.hour_weights(0.6)
    nearby /= nearby.sum(axis=0)

    def total(terms: Floats) -> Floats:
        weighted = arrays.filled(weights[..., None, None] * steps[..., None] * terms)
        recent = DAYS_COMPARED * arrays.filled(arrays.mean_before(weighted, DAYS_COMPARED))
        smoothed: Floats = np.einsum("dhij,hk->dkij", recent, nearby)
        return smoothed

    gram, moments = total(steps[..., None, :]), total(change[..., None, None])
    slopes = solve_normal_equations(gram, moments, SLOPE_DAMPING * np.eye(len(weather)))
    return np.moveaxis(slopes[..., 0], -1, 0)


def _weighted_quantiles(values: Floats, weights: Floats, levels: tuple[float, ...]) -> Floats:
    known = ~np.isnan(values)
    order = np.argsort(values, axis=-1)
    running = np.take_along_axis(weights * known, order, axis=-1).cumsum(axis=-1)
    ranks = np.stack([(running < level * running[..., -1:]).sum(-1) for level in levels], axis=-1)
    picked = np.take_along_axis(values, np.take_along_axis(order, ranks, axis=-1), axis=-1)
    return np.where(known.sum(axis=-1) >= FEWEST_DAYS, np.moveaxis(picked, -1, 0), np.nan)
