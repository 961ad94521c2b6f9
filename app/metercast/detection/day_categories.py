"""Which category each day's use looked like, whatever the calendar says.

A day gets two scores, for its level and for its shape. On both, 0 is like a closed day and 1 like
a working day.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from metercast.detection.day_grid import (
    CLOSED,
    REDUCED,
    REFERENCE_DAYS,
    WORKING,
    DetectionGrid,
    lags,
)
from metercast.detection.expected_use import ExpectedUseModel
from metercast.detection.usual_range import UsualRange
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# In place of an apparent category: the day looked like its own, or like none clearly.
NO_OTHER_CATEGORY = -1

MAX_CLOSED_LEVEL, MAX_CLOSED_SHAPE = 0.3, 0.25
MIN_WORKING_LEVEL, MIN_WORKING_SHAPE = 0.7, 0.75
# A reduced day has both its scores within the margin of this one.
REDUCED_SCORE, REDUCED_MARGIN = 0.45, 0.2
# How far a day's shape score must also be from that of its expected use.
MIN_SHAPE_CHANGE = 0.5
MIN_REDUCED_SHAPE_CHANGE = 0.4

# Working and closed days can be told apart if they differ by this share of a working day...
MIN_CONTRAST_SHARE = 0.15
# ...by this many times a day's usual mean absolute residual...
MIN_CONTRAST_TO_NOISE = 2.5
# ...and so consistently that Cliff's delta exceeds this: four pairs of days in five.
MIN_CLIFFS_DELTA = 0.6


@dataclass(frozen=True, eq=False)
class CategoryProfiles:
    """Some days' expected use were they working days, and were they closed. Shape (n, 24).

    The scores take a table of that shape, and have shape (n,).
    """

    working: Floats
    closed: Floats

    @classmethod
    def of(cls, model: ExpectedUseModel, days: Ints, as_of: int | None = None) -> Self:
        return cls(
            working=model.median(days, as_of=as_of, category=WORKING),
            closed=model.median(days, as_of=as_of, category=CLOSED),
        )

    @cached_property
    def contrast(self) -> Floats:
        """How much more a working day uses, as a mean of its hours."""
        return arrays.mean(self.working - self.closed)

    def level_score(self, use: Floats) -> Floats:
        return arrays.ratio(arrays.mean(use - self.closed), self.contrast)

    def shape_score(self, use: Floats) -> Floats:
        """The least-squares slope on the centred working-day shape, which ignores the base load."""
        shape = self.working - self.closed - self.contrast[:, None]
        return arrays.ratio(arrays.mean((use - self.closed) * shape), arrays.mean(shape**2))

    def winsorize(self, use: Floats) -> Floats:
        """So that one wild hour does not decide what the day looked like."""
        margin = np.abs(self.contrast)[:, None] + np.abs(self.working - self.closed)
        return np.clip(use, self.closed - margin, self.working + margin)


@dataclass(frozen=True, eq=False)
class DayClassification:
    """`apparent_category`, shape (n_days,), is what a day looked like if not its own category.

    `closed_profile`, shape (n_days, 24), is its expected use were it closed.
    """

    apparent_category: Ints
    closed_profile: Floats


def classify_days(grid: DetectionGrid, usual: UsualRange, suspect: Bools) -> DayClassification:
    """The category that each day looks like, without the `suspect` hours, shape (n_hours,)."""
    profiles = CategoryProfiles.of(usual.model, np.arange(len(grid.dates)))
    use = profiles.winsorize(grid.to_table(grid.readings_without(suspect | grid.excluded)))
    expected = grid.to_table(usual.expected)
    category = _category_by_scores(profiles, use, expected)
    differs = _can_classify(grid, profiles, use, expected) & (category != grid.category)
    return DayClassification(np.where(differs, category, NO_OTHER_CATEGORY), profiles.closed)


def _category_by_scores(profiles: CategoryProfiles, use: Floats, expected: Floats) -> Ints:
    level, shape = profiles.level_score(use), profiles.shape_score(use)
    shape_change = shape - profiles.shape_score(expected)
    looks_closed = (
        (level < MAX_CLOSED_LEVEL) & (shape < MAX_CLOSED_SHAPE) & (shape_change < -MIN_SHAPE_CHANGE)
    )
    looks_working = (
        (level > MIN_WORKING_LEVEL)
        & (shape > MIN_WORKING_SHAPE)
        & (shape_change > MIN_SHAPE_CHANGE)
    )
    looks_reduced = (
        (np.abs(level - REDUCED_SCORE) < REDUCED_MARGIN)
        & (np.abs(shape - REDUCED_SCORE) < REDUCED_MARGIN)
        & (shape_change < -MIN_REDUCED_SHAPE_CHANGE)
    )
    return np.select(
        [looks_closed, looks_working, looks_reduced], [CLOSED, WORKING, REDUCED], NO_OTHER_CATEGORY
    )


def _can_classify(
    grid: DetectionGrid, profiles: CategoryProfiles, use: Floats, expected: Floats
) -> Bools:
    """The complete days on which working and closed days could be told apart."""
    residuals = use - expected
    noise = arrays.median(lags(arrays.mean(np.abs(residuals)), REFERENCE_DAYS))
    # On a meter that exports, the sun hides the calendar.
    never_exports = np.fmin.reduce(profiles.closed, axis=1) >= 0
    can_classify: Bools = (
        grid.complete_days(residuals)
        & never_exports
        & (profiles.contrast > MIN_CONTRAST_SHARE * arrays.mean(np.abs(profiles.working)))
        & (profiles.contrast > MIN_CONTRAST_TO_NOISE * noise)
        & (_cliffs_delta(grid, arrays.mean(use)) > MIN_CLIFFS_DELTA)
    )
    return can_classify


def _cliffs_delta(grid: DetectionGrid, daily_use: Floats) -> Floats:
    """For each day: 1 if every recent working day used more than every closed one, -1 if less."""
    working, closed = (
        lags(np.where(grid.category == category, daily_use, np.nan), REFERENCE_DAYS)
        for category in (WORKING, CLOSED)
    )
    pairwise = (working[:, :, None] - closed[:, None, :]).reshape(len(daily_use), -1)
    return arrays.mean(np.sign(pairwise))
