"""How use at each hour of the day moves with the drivers.

Each day is compared with the same weekday a week before, and the change in temperature is allowed
for. Seasons and weekly habits that a driver merely shares with the use are then not put down to it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.forecasting.estimator import TRAINING_DAYS
from metercast.forecasting.features.weather import COOLING_FROM, HEATING_BELOW
from metercast.numerics import arrays
from metercast.numerics.least_squares import solve_normal_equations
from metercast.numerics.types import Floats, Ints

FOLDS = 4
FEWEST_DAYS = 21
# How hard each hour's slopes are drawn towards those of the whole day, in days of evidence.
PENALTIES = (1.0, 5.0, 25.0, 125.0)
WEATHER_TERMS = 3
TERMS_PER_DRIVER = 2
# A driver must explain this share of the changes, and more where few days leave room for chance.
LEAST_GAIN = 0.02
CHANCE_DAYS = 8
OUTLYING = 4


def driver_terms(drivers: Sequence[Floats]) -> Floats:
    """Days by hours by terms: each driver, and its value a day before, as guests stay overnight."""
    pairs = [(own, arrays.filled(arrays.shifted(own, 1), own)) for own in drivers]
    return np.stack([term for pair in pairs for term in pair], axis=-1)


@dataclass(frozen=True, eq=False)
class DriverObservations:
    """Days by hours, and each day's kind. Only days of one kind are compared."""

    load: Floats
    temperature: Floats
    kind: Ints


@dataclass(frozen=True, eq=False)
class DriverRegression:
    """`grams` is folds by hours by columns twice: the weather, the drivers' terms, and the use."""

    grams: Floats
    units: Floats
    fold: Ints
    days: float

    @classmethod
    def of(cls, seen: DriverObservations, end: int, drivers: Sequence[Floats]) -> Self | None:
        air, kind = seen.temperature, seen.kind
        weather = [air, np.maximum(air - COOLING_FROM, 0), np.maximum(HEATING_BELOW - air, 0)]
        levels = np.dstack([*weather, driver_terms(drivers), seen.load])
        changes = levels - arrays.shifted(levels, 7)
        changes[..., :WEATHER_TERMS] = arrays.filled(changes[..., :WEATHER_TERMS])
        age = end - 1 - np.arange(len(kind))
        comparable = (kind == np.roll(kind, 7)) & (age >= 0) & (age < TRAINING_DAYS)
        known = np.isfinite(changes).all(axis=2) & comparable[:, None]
        days = int((known.sum(axis=1) >= 12).sum())
        if days < FEWEST_DAYS:
            return None
        units = np.sqrt((changes[known] ** 2).mean(axis=0))
        units[units == 0] = 1
        rows = np.where(known[..., None], changes / units, 0)
        # A few wild hours must not set the slopes.
        slopes = _solve(_gram(rows), PENALTIES[1])
        size = np.abs(rows[..., -1] - np.einsum("dhi,hi->dh", rows[..., :-1], slopes))
        limit = OUTLYING * size.sum(axis=0) / np.maximum(known.sum(axis=0), 1) + 1e-9
        rows *= (limit / np.maximum(size, limit))[..., None]
        fold = age // np.clip(days // 8, 1, 14) % FOLDS
        return cls(np.array([_gram(rows[fold == k]) for k in range(FOLDS)]), units, fold, days)

    def slopes(self) -> tuple[Floats, Floats]:
        """Hours by terms, in the use's own unit; and the same with each fold left out."""
        penalty = min(PENALTIES, key=lambda tried: _unseen_error(self.grams, tried))
        whole = self.grams.sum(axis=0)
        fits = np.array([_solve(gram, penalty) for gram in (whole, *(whole - self.grams))])
        fits = (fits * self.units[-1] / self.units[:-1])[..., WEATHER_TERMS:]
        return fits[0], fits[1:]

    def worth_of_last(self) -> float:
        """What the last driver adds on days left out, where 1 is just enough to believe in."""
        columns = np.arange(len(self.units))
        others = np.delete(columns, columns[-1 - TERMS_PER_DRIVER : -1])
        with_it, without = (
            min(_unseen_error(grams, penalty) for penalty in PENALTIES)
            for grams in (self.grams, self.grams[..., others[:, None], others])
        )
        gain = 1 - with_it / without if without > 1e-9 else 0.0
        return gain / max(LEAST_GAIN, CHANCE_DAYS / self.days)


def related(seen: DriverObservations, end: int, drivers: Mapping[str, Floats]) -> list[str]:
    """The drivers that explain changes in use, alone or on top of the stronger ones."""

    def worth(names: list[str]) -> float | None:
        regression = DriverRegression.of(seen, end, [drivers[name] for name in names])
        return regression.worth_of_last() if regression else None

    alone = {name: found for name in drivers if (found := worth([name])) is not None}
    kept: list[str] = []
    for name in sorted(alone, key=lambda name: -alone[name]):
        on_top = worth([*kept, name]) if kept else alone[name]
        if on_top is not None and max(alone[name], on_top) >= 1:
            kept.append(name)
    return [name for name in drivers if name in kept]


def _gram(rows: Floats) -> Floats:
    gram: Floats = rows.transpose(1, 2, 0) @ rows.transpose(1, 0, 2)
    return gram


def _solve(gram: Floats, penalty: float) -> Floats:
    """An hour in which a driver has never moved gets the slope of the whole day."""
    day, identity = gram.mean(axis=0), np.eye(gram.shape[1] - 1)
    common = solve_normal_equations(day[:-1, :-1], day[:-1, -1:], 0.5 * identity)
    own = solve_normal_equations(
        gram[:, :-1, :-1], gram[:, :-1, -1:] + penalty * common, penalty * identity
    )
    slopes: Floats = own[..., 0]
    return slopes


def _unseen_error(grams: Floats, penalty: float) -> float:
    """The sum of squared errors, each fold judged by a fit to the others."""
    fits = np.array([_solve(rest, penalty) for rest in grams.sum(axis=0) - grams])
    mix = np.concatenate([-fits, np.ones((*fits.shape[:2], 1))], axis=2)
    return float(np.einsum("fhi,fhij,fhj->", mix, grams, mix))
