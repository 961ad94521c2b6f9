"""Nearest-neighbour search over days: score the past days' similarity, and keep the best four.

A day's *similarity* (the study's "mark") runs from 0 to 10. It is the weighted sum of the day's
scores on the criteria, times the affinity of its working pattern.
"""

from dataclasses import dataclass

import numpy as np

from metercast.domain.end_uses import EndUse
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import YEAR_DAYS, Samples
from metercast.forecasting.similar.affinity import pattern_affinity
from metercast.forecasting.similar.criteria import COLUMN, Criterion, day_features
from metercast.forecasting.similar.weights import criterion_weights
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

N_SIMILAR_DAYS = 4
# A week more than a year, so that last year's holidays are among the candidates.
MAX_LAG_DAYS = YEAR_DAYS + 7
# Similarities are rounded before they are ranked, so that rounding noise does not settle a tie.
RANKING_DECIMALS = 9

# No meter says whether a heat pump heats or cools, so the mean temperature of a week does.
HEAT_PUMP_MODE_DAYS = 7
HEAT_PUMP_COOLS_ABOVE_C = 16


@dataclass(frozen=True, eq=False)
class BestDays:
    """Each sample's four most similar days, the best first.

    A rank that no day fills has day -1 and similarity 0.
    """

    days: Ints  # (n_samples, 4)
    similarity: Floats  # (n_samples, 4)
    affinity: Floats  # (n_samples, 4)
    scores: Floats  # (n_samples, 4, n_criteria)
    weights: Floats  # (n_samples, n_criteria)

    def take(self, load: Floats) -> Floats:
        """These days' rows of `load`, from shape (n_days, 24) to (n_samples, 4, 24)."""
        return arrays.rows_at(load, self.days)

    def weighted_mean(self, load: Floats) -> Floats:
        """These days' load, averaged by similarity. Shape (n_samples, 24)."""
        return arrays.mean(self.take(load), 1, self.similarity[..., None])


class SimilarDaySearch:
    """Holds what all of a building's meters share: the days' features and their affinities.

    The candidates are the latest `days_compared` usable days. `without_weather` hides the weather
    of the days to forecast.
    """

    def __init__(
        self, grid: DayGrid, samples: Samples, days_compared: int, *, without_weather: bool
    ) -> None:
        self._features, self._days_compared = day_features(grid), days_compared
        self._day = samples.day[:, None]
        # Shape (n_samples, n_past_days). The latest day comes first, and so wins a tie.
        max_lag = min(max(int(samples.origin.max()), N_SIMILAR_DAYS), MAX_LAG_DAYS)
        past = samples.origin[:, None] - np.arange(1, max_lag + 1)
        self._past, self._is_on_grid = np.maximum(past, 0), past >= 0

        self._affinity = pattern_affinity(grid.labels, self._day, self._past)
        kind, year_end = grid.labels.kind, grid.labels.year_end
        same_kind = kind[self._past] == kind[self._day]
        self._same_pattern = same_kind & (year_end[self._past] == year_end[self._day])

        self._target_features = self._features[samples.day]
        if without_weather:
            is_weather = [criterion is not Criterion.NEARNESS for criterion in Criterion]
            self._target_features[:, is_weather] = np.nan

    def best_days(self, end_use: EndUse, is_usable: Bools) -> BestDays:
        """For a meter whose days may be chosen where `is_usable`, shape (n_days,)."""
        is_candidate = self._candidates(end_use, is_usable)
        # Days before the oldest candidate need no score.
        n_scored = np.flatnonzero(is_candidate.any(axis=0)).max(initial=N_SIMILAR_DAYS - 1) + 1
        past, affinity = self._past[:, :n_scored], self._affinity[:, :n_scored]
        if end_use is EndUse.OUTDOOR_LIGHTING:
            # It is on at night whether the building works or not.
            affinity = np.ones(affinity.shape)

        scores = _scores(self._target_features, self._features[past], is_candidate[:, :n_scored])
        weights = _redistribute(criterion_weights(end_use, self._target_features), scores)
        similarity = np.einsum("sdc,sc->sd", arrays.fill_nan(scores), weights) * affinity

        ranking = np.argsort(-similarity.round(RANKING_DECIMALS), axis=1, kind="stable")
        best = np.arange(len(ranking))[:, None], ranking[:, :N_SIMILAR_DAYS]
        days = np.where(similarity[best] > 0, past[best], -1)
        return BestDays(days, similarity[best], affinity[best], scores[best], weights)

    def _candidates(self, end_use: EndUse, is_usable: Bools) -> Bools:
        """Shape (n_samples, n_past_days)."""
        eligible = is_usable[self._past] & self._is_on_grid
        if end_use is EndUse.HEAT_PUMPS:
            eligible = self._in_same_heat_pump_mode(eligible)
        latest = _first_true(eligible, self._days_compared)
        # A rare kind of day reaches further back for its own.
        return latest | _first_true(eligible & self._same_pattern, N_SIMILAR_DAYS)

    def _in_same_heat_pump_mode(self, eligible: Bools) -> Bools:
        """On the first days of a first season there are none, and all stay eligible."""
        mode = _heat_pump_mode(self._features[:, COLUMN[Criterion.MEAN_TEMPERATURE]])
        same_mode = eligible & (mode[self._past] * mode[self._day] >= 0)
        has_any = (same_mode & (self._affinity > 0)).any(axis=1, keepdims=True)
        return np.where(has_any, same_mode, eligible)


def _scores(target_features: Floats, past_features: Floats, is_candidate: Bools) -> Floats:
    """Shape (n_samples, n_past_days, n_criteria): 1 if equal to the target, 0 if least like it.

    A day that lacks a value scores 0. A criterion on which nothing can be compared is NaN.
    """
    difference = np.abs(past_features - target_features[:, None])
    distance = np.where(is_candidate[..., None], difference, np.nan)
    max_distance = np.fmax.reduce(distance, axis=1, keepdims=True)
    scores = arrays.fill_nan(1 - distance / np.where(max_distance > 0, max_distance, 1))
    return np.where(np.isnan(max_distance), np.nan, scores)


def _redistribute(weights: Floats, scores: Floats) -> Floats:
    """Criteria that cannot be compared hand their weight to the others."""
    kept = np.where(np.isnan(scores[:, 0]), 0, weights)
    gain = arrays.ratio(weights.sum(axis=1), kept.sum(axis=1))
    return kept * arrays.fill_nan(gain)[:, None]


def _first_true(flags: Bools, count: int) -> Bools:
    """Keep only the first `count` true values of each row."""
    return flags & (flags.cumsum(axis=1) <= count)


def _heat_pump_mode(mean_temperature: Floats) -> Floats:
    """For each day, 1 for cooling, -1 for heating and 0 if unknown."""
    # One more row makes the window end with the day itself, not with the day before.
    weekly_mean = arrays.mean_before(np.append(mean_temperature, np.nan), HEAT_PUMP_MODE_DAYS)[1:]
    return arrays.fill_nan(np.sign(weekly_mean - HEAT_PUMP_COOLS_ABOVE_C))
