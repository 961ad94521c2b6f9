"""Signals: weighted means of the baseline's residuals, which are carried into the days ahead.

Recent levels are exponentially weighted means. Last year's are Gaussian kernel means around the
same date.
"""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Self

import numpy as np

from metercast.forecasting.data.day_grid import DayKind, DayLabels
from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.numerics.types import Bools, Floats, Ints


class ResidualSignal(Enum):
    RECENT_DAYS = auto()
    RECENT_WEEKS = auto()
    RECENT_MONTHS = auto()
    LAST_YEAR_DAYS = auto()
    LAST_YEAR_WEEKS = auto()
    # What `RECENT_WEEKS` was a year ago. Against it, last year shows a course and not a level.
    YEAR_AGO_LEVEL = auto()


RECENT_HALF_LIFE_DAYS = {
    ResidualSignal.RECENT_DAYS: 2,
    ResidualSignal.RECENT_WEEKS: 12,
    ResidualSignal.RECENT_MONTHS: 50,
}
# The kernel's standard deviation.
LAST_YEAR_WIDTH_DAYS = {ResidualSignal.LAST_YEAR_DAYS: 1.5, ResidualSignal.LAST_YEAR_WEEKS: 10}
LAST_YEAR_OFFSET_DAYS = np.arange(-21, 22)
# Last year covers a day in full once this share of the wider kernel's weight has readings.
FULL_COVERAGE_SHARE = 0.5

# What a day counts for the residual of another sort of day, and a holiday for a level.
UNLIKE_DAY_WEIGHT = 0.02
# Weights added to the denominator of a mean, which shrink it to zero where little was read.
RECENT_SHRINKAGE = 1e-9
YEAR_AGO_SHRINKAGE = 1
LAST_YEAR_SHRINKAGE = 0.1


class Occasion(IntEnum):
    ORDINARY = auto()
    HOLIDAY = auto()
    YEAR_END = auto()


@dataclass(frozen=True, eq=False)
class DayTypes:
    """Days are alike if they agree on both. Each has shape (n_days,)."""

    is_closed: Bools
    occasion: Ints

    @classmethod
    def of(cls, labels: DayLabels) -> Self:
        occasion = np.select(
            [labels.year_end, labels.holiday],
            [Occasion.YEAR_END, Occasion.HOLIDAY],
            Occasion.ORDINARY,
        )
        return cls(labels.kind > DayKind.REDUCED, occasion)

    def is_special(self, days: Ints) -> Bools:
        return np.asarray(self.occasion[days] != Occasion.ORDINARY)

    def are_alike(self, days: Ints, others: Ints) -> Bools:
        same_occasion = self.occasion[days] == self.occasion[others]
        return np.asarray(same_occasion & (self.is_closed[days] == self.is_closed[others]))


@dataclass(frozen=True, eq=False)
class PastResiduals:
    """The baseline's residuals on the days with readings, and the share of each that was read."""

    days: Ints  # (n_past,), ascending
    values: Floats  # (n_past, 24)
    share_read: Floats  # (n_past,)
    day_types: DayTypes

    def signals(self, future: Ints, lead: Ints) -> tuple[dict[ResidualSignal, Floats], Floats]:
        """Each signal, shape (n_future, 24), and how well last year covers each day (0 to 1)."""
        latest = self.days[-1]
        signals, coverage = self._last_year(future, lead)
        for signal, half_life in RECENT_HALF_LIFE_DAYS.items():
            signals[signal] = self._level(future, latest, half_life, RECENT_SHRINKAGE)
        half_life = RECENT_HALF_LIFE_DAYS[ResidualSignal.RECENT_WEEKS]
        signals[ResidualSignal.YEAR_AGO_LEVEL] = self._level(
            future, latest - YEAR_DAYS, half_life, YEAR_AGO_SHRINKAGE
        )
        return signals, coverage

    def _level(self, future: Ints, last_day: int, half_life: int, shrinkage: float) -> Floats:
        """The exponentially weighted mean up to `last_day`, for open and closed days apart."""
        age, is_closed = last_day - self.days, self.day_types.is_closed
        weight = np.where(age >= 0, 0.5 ** (np.abs(age) / half_life), 0) * self.share_read
        weight *= np.where(self.day_types.is_special(self.days), UNLIKE_DAY_WEIGHT, 1)
        # One row for open days, and one for closed.
        is_alike = is_closed[self.days] == [[False], [True]]
        weights = weight * np.where(is_alike, 1, UNLIKE_DAY_WEIGHT)
        levels: Floats = weights @ self.values / (weights.sum(axis=1, keepdims=True) + shrinkage)
        return levels.take(is_closed[future].astype(int), axis=0)

    def _last_year(self, future: Ints, lead: Ints) -> tuple[dict[ResidualSignal, Floats], Floats]:
        """The kernel means of like days around the same date, in the latest year that has it."""
        years_back = lead // YEAR_DAYS + 1
        # Whole weeks, so that the weekdays match.
        days_back = 7 * np.round(years_back * 365.25 / 7).astype(int)
        # Shape (n_future, n_offsets). A day without readings gets a neighbour's row, at no weight.
        wanted = (future - days_back)[:, None] + LAST_YEAR_OFFSET_DAYS
        rows = np.minimum(np.searchsorted(self.days, wanted), len(self.days) - 1)
        share_read = (self.days[rows] == wanted) * self.share_read[rows]
        is_alike = self.day_types.are_alike(self.days[rows], future[:, None])

        signals, residuals = {}, self.values[rows]
        for signal, width in LAST_YEAR_WIDTH_DAYS.items():
            weights = (
                _gaussian_kernel(width) * share_read * np.where(is_alike, 1, UNLIKE_DAY_WEIGHT)
            )
            total = np.einsum("do,doh->dh", weights, residuals)
            signals[signal] = total / (weights.sum(axis=1, keepdims=True) + LAST_YEAR_SHRINKAGE)
        kernel = _gaussian_kernel(LAST_YEAR_WIDTH_DAYS[ResidualSignal.LAST_YEAR_WEEKS])
        coverage = (share_read / FULL_COVERAGE_SHARE) @ kernel / kernel.sum()
        return signals, np.minimum(coverage, 1)


def _gaussian_kernel(width: float) -> Floats:
    return np.exp(-0.5 * (LAST_YEAR_OFFSET_DAYS / width) ** 2)
