"""Mark the past days against the days to forecast, and keep the best four."""

from dataclasses import dataclass

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import YEAR_DAYS, Samples
from metercast.forecasting.similar.weights import (
    MEAN,
    NEARNESS,
    affinity,
    describe_days,
    heat_pump_mode,
    weights_for,
)
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

COUNT = 4
# A week more than a year, so that last year's holidays are among them.
LAGS = np.arange(1, YEAR_DAYS + 8)


@dataclass(frozen=True, eq=False)
class Chosen:
    """Samples by the four days, the best first. A place that no day fills has day -1 and mark 0.

    `scores` has a third axis for the criteria. `weights` is samples by criteria.
    """

    days: Ints
    marks: Floats
    affinity: Floats
    scores: Floats
    weights: Floats

    def hours_of(self, load: Floats) -> Floats:
        """Samples by days by 24 hours."""
        return arrays.rows_at(load, self.days)

    def blend(self, load: Floats) -> Floats:
        return arrays.mean(self.hours_of(load), 1, self.marks[..., None])


def score(targets: Floats, past: Floats, is_candidate: Bools) -> Floats:
    """Samples by past days by criteria: 1 if equal to the target, 0 for the least like it.

    A day that lacks a value scores 0. A criterion on which nothing can be compared is NaN.
    """
    apart = np.where(is_candidate[..., None], np.abs(past - targets[:, None]), np.nan)
    furthest = np.fmax.reduce(apart, axis=1, keepdims=True)
    scores = arrays.filled(1 - apart / np.where(furthest > 0, furthest, 1))
    return np.where(np.isnan(furthest), np.nan, scores)


def weights_in_play(weights: Floats, scores: Floats) -> Floats:
    """Criteria that cannot be compared hand their weight to the others."""
    kept = np.where(np.isnan(scores[:, 0]), 0, weights)
    gain = arrays.ratio(weights.sum(axis=1), kept.sum(axis=1))
    return kept * arrays.filled(gain)[:, None]


def _first(flags: Bools, count: int) -> Bools:
    return flags & (flags.cumsum(axis=1) <= count)


class Marker:
    """It compares the latest `days_compared` usable days. `blind` hides the weather to come."""

    def __init__(self, grid: DayGrid, samples: Samples, days_compared: int, *, blind: bool) -> None:
        self.described, self.days_compared = describe_days(grid), days_compared
        self.day = samples.day[:, None]
        # The latest day comes first, and so wins a tie.
        past = samples.origin[:, None] - LAGS[: max(int(samples.origin.max()), COUNT)]
        self.past, self.exists = np.maximum(past, 0), past >= 0
        self.affinity = affinity(grid.labels, self.day, self.past)
        pattern = 2 * grid.labels.kind + grid.labels.year_end
        self.same_pattern = pattern[self.past] == pattern[self.day]
        self.targets = self.described[samples.day]
        if blind:
            self.targets[:, np.arange(self.targets.shape[1]) != NEARNESS] = np.nan

    def choose(self, end_use: EndUse, usable: Bools) -> Chosen:
        candidate, alike = usable[self.past] & self.exists, self.affinity
        if end_use is EndUse.OUTDOOR_LIGHTING:
            alike = np.ones(alike.shape)
        if end_use is EndUse.HEAT_PUMPS:
            candidate = self._in_the_same_mode(candidate)
        # A rare kind of day reaches further back for its own.
        candidate = _first(candidate, self.days_compared) | _first(
            candidate & self.same_pattern, COUNT
        )
        reach = np.flatnonzero(candidate.any(axis=0)).max(initial=COUNT - 1) + 1
        scores = score(self.targets, self.described[self.past[:, :reach]], candidate[:, :reach])
        weights = weights_in_play(weights_for(end_use, self.targets), scores)
        marks = np.einsum("cdk,ck->cd", arrays.filled(scores), weights) * alike[:, :reach]
        # Rounding noise must not settle a tie.
        best = np.argsort(-marks.round(9), axis=1, kind="stable")[:, :COUNT]
        own = np.arange(len(best))[:, None], best
        days = np.where(marks[own] > 0, self.past[own], -1)
        return Chosen(days, marks[own], alike[own], scores[own], weights)

    def _in_the_same_mode(self, candidate: Bools) -> Bools:
        """On the first days of a first season there are none, and all stay in."""
        mode = heat_pump_mode(self.described[:, MEAN])
        same = candidate & (mode[self.past] * mode[self.day] >= 0)
        enough = (same & (self.affinity > 0)).any(axis=1, keepdims=True)
        return np.where(enough, same, candidate)
