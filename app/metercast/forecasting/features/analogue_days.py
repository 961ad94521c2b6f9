"""Analogue days: a k-nearest-neighbour search of the past year for days like the one to forecast.

The profile knows only the latest days. A building that returns to an earlier mode (term time,
the heating season, last Christmas) is better told by the days when it was last in that mode.

The candidates are the days that lie `LAGS` before a sample's origin. Distances to them have shape
(n_samples, n_lags), and are in single precision for speed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from metercast.forecasting.data.profiles import YEAR_DAYS, History, Samples
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

N_NEIGHBOURS = 12
LAGS = np.arange(1, YEAR_DAYS + 15)
# Added to the distance of a candidate that may not be chosen: one of another kind, say.
INELIGIBLE_DISTANCE = np.float32(1e6)
# Added between any two of a regular day, a holiday and a day at the year's end.
OTHER_OCCASION_DISTANCE = np.float32(3)
# A longer lead is treated as this one, when the days before two days are compared.
MAX_COMPARED_LEAD_DAYS = 40
# Missing hours of the days compared take their mean over this many days before.
GAP_FILL_DAYS = 7
# Limits on a mean squared difference: the first is also that of a candidate without data.
MAX_SQUARED_DISTANCE = 400
SQUARED_DISTANCE_FLOOR = np.float32(1e-3)

# Age counts as log(days + offset)...
AGE_OFFSET_DAYS = 3.0
# ...and a day near the same date a year ago as if it were `offset + rate * days apart` old.
SEASONAL_AGE_OFFSET_DAYS = 10.3
SEASONAL_AGE_RATE = 2
# Keeps the days on either side of that date from tying.
SEASONAL_TIE_BREAK_DAYS = 0.1


@dataclass(frozen=True)
class DistanceWeights:
    """What each difference adds to the distance between two days.

    `temperature` is per degree, and `last_day` and `last_evening` are per mean absolute residual.
    With `seasonal_age`, the same season a year ago counts as recent.
    """

    temperature: float
    last_day: float
    last_evening: float
    log_age: float
    other_weekday: float
    seasonal_age: bool


BY_WEATHER = DistanceWeights(
    temperature=0.6,
    last_day=0.5,
    last_evening=0.2,
    log_age=0.4,
    other_weekday=1.2,
    seasonal_age=True,
)
BY_LOAD = DistanceWeights(
    temperature=0.1,
    last_day=1.3,
    last_evening=1.0,
    log_age=0.5,
    other_weekday=0.7,
    seasonal_age=False,
)


@dataclass(frozen=True, eq=False)
class AnalogueSummary:
    """What the analogue days of each sample show. Each array has shape (n_samples, 24).

    Attributes:
        mean: Their load, with the nearer ones weighted more.
        median: Their median load.
        last_day_gap: The load of the last day read, minus that of the day as long before them.
        temperature_gap: The temperature of the day to forecast, minus theirs.
    """

    mean: Floats
    median: Floats
    last_day_gap: Floats
    temperature_gap: Floats


@dataclass(frozen=True, eq=False)
class _DistanceTerms:
    """The differences between samples and candidates, before they are weighted."""

    temperature: Floats
    last_day: Floats
    last_evening: Floats
    other_weekday: Bools
    calendar_penalty: Floats
    lead: Ints

    def distance(self, weights: DistanceWeights) -> Floats:
        dissimilarity = (
            weights.temperature * self.temperature
            + weights.last_day * self.last_day
            + weights.last_evening * self.last_evening
            + np.float32(weights.other_weekday) * self.other_weekday
        )
        log_age = _log_age(self.lead, weights.seasonal_age)
        distance: Floats = dissimilarity + (self.calendar_penalty + weights.log_age * log_age)
        return distance


class AnalogueFinder:
    """Searches one history, whose `temperature` has shape (n_days, 24)."""

    def __init__(self, history: History, temperature: Floats) -> None:
        self._history, self._temperature = history, temperature
        labels, load = history.labels, history.load
        self._gapless_load = arrays.fill_nan(load, arrays.mean_before(load, GAP_FILL_DAYS))
        # 0 is a regular day, 1 a holiday, 2 the year's end. The last two are an eighth weekday.
        self._occasion = np.where(labels.year_end, 2, labels.holiday).astype(np.int8)
        self._weekday = np.where(self._occasion, 7, labels.weekday).astype(np.int8)
        # A day with few readings is of no kind, and so is never eligible.
        self._candidate_kind = np.where(history.mostly_read, labels.kind, -1).astype(np.int8)
        self._day_summary = np.column_stack(
            [_four_hour_means(self._gapless_load), self._gapless_load[:, 23]]
        )
        self._temperature_summary = _four_hour_means(temperature)
        self._load_mixer = arrays.RowAverager(load)
        self._gapless_load_mixer = arrays.RowAverager(self._gapless_load)
        self._temperature_mixer = arrays.RowAverager(temperature)

    def find(
        self, samples: Samples, temperature: Floats, searches: Sequence[DistanceWeights]
    ) -> list[AnalogueSummary]:
        """One summary for each search. `temperature`, (n_samples, 24), is the one expected."""
        terms = self._distance_terms(samples, temperature)
        return [self._summarise(samples, terms.distance(weights)) for weights in searches]

    def _distance_terms(self, samples: Samples, temperature: Floats) -> _DistanceTerms:
        history, day, origin = self._history, samples.day[:, None], samples.origin
        comparison_end = _comparison_end(samples)
        load_unit = history.mean_abs_residual[origin].mean(axis=1, keepdims=True)
        last_day, last_evening = (
            _rms_distances(summary[origin - 1], summary, comparison_end, load_unit)
            for summary in (self._day_summary, self._gapless_load[:, 20:])
        )
        degrees = _rms_distances(
            _four_hour_means(temperature),
            self._temperature_summary,
            origin,
            np.ones_like(load_unit),
        )
        weekday, kind, occasion = (
            _at_lags(_newest_first(by_day)[None], origin)
            for by_day in (self._weekday, self._candidate_kind, self._occasion)
        )
        other_kind = kind != history.labels.kind[day].astype(np.int8)
        before_history = comparison_end[:, None] < LAGS
        other_occasion = occasion != self._occasion[day]
        return _DistanceTerms(
            temperature=degrees,
            last_day=last_day,
            last_evening=last_evening,
            other_weekday=weekday != self._weekday[day],
            calendar_penalty=INELIGIBLE_DISTANCE * (other_kind | before_history)
            + OTHER_OCCASION_DISTANCE * other_occasion,
            lead=samples.lead,
        )

    def _summarise(self, samples: Samples, distance: Floats) -> AnalogueSummary:
        """Average the nearest candidates, with softmax weights on their distance."""
        nearest = np.sort(np.argpartition(distance, N_NEIGHBOURS, axis=1)[:, :N_NEIGHBOURS], axis=1)
        distance = np.take_along_axis(distance, nearest, 1).astype(float)
        weights = np.exp(distance.min(axis=1, keepdims=True) - distance)
        days, their_last_days = (
            np.where(distance < INELIGIBLE_DISTANCE, end[:, None] - LAGS[nearest], -1)
            for end in (samples.origin, _comparison_end(samples))
        )
        their_last_load = self._gapless_load_mixer.mean(their_last_days, weights)
        their_temperature = self._temperature_mixer.mean(days, weights)
        return AnalogueSummary(
            mean=self._load_mixer.mean(days, weights),
            median=arrays.median(arrays.rows_at(self._history.load, days.T), 0),
            last_day_gap=self._gapless_load[samples.origin - 1] - their_last_load,
            temperature_gap=self._temperature[samples.day] - their_temperature,
        )


def _comparison_end(samples: Samples) -> Ints:
    """Minus a candidate's lag, the day that is compared with the last day read. Shape (n_samples,).

    That day lies as long before the candidate as the last day read lies before the day to forecast.
    """
    end: Ints = samples.origin - 1 - samples.lead.clip(0, MAX_COMPARED_LEAD_DAYS)
    return end


def _log_age(lead: Ints, seasonal: bool) -> Floats:
    """Each candidate's age, which broadcasts to shape (n_samples, n_lags)."""
    log_age: Floats = np.log(LAGS + AGE_OFFSET_DAYS, dtype=np.float32)
    if not seasonal:
        return log_age
    leads, lead_of_sample = np.unique(lead, return_inverse=True)
    days_apart = np.abs(LAGS + leads[:, None] - YEAR_DAYS - SEASONAL_TIE_BREAK_DAYS)
    seasonal_age = SEASONAL_AGE_RATE * days_apart + SEASONAL_AGE_OFFSET_DAYS
    by_lead: Floats = np.minimum(log_age, np.log(seasonal_age, dtype=np.float32))
    return by_lead[lead_of_sample]


def _four_hour_means(days: Floats) -> Floats:
    """From shape (n, 24) to (n, 6)."""
    return arrays.mean(days.reshape(-1, 6, 4))


def _newest_first(by_day: NDArray[Any]) -> NDArray[Any]:
    """Reversed, and padded with zeros so that the first day too has all its lags."""
    return np.concatenate([by_day[::-1], np.zeros((len(LAGS), *by_day.shape[1:]), by_day.dtype)])


def _at_lags(newest_first: NDArray[Any], ends: Ints) -> NDArray[Any]:
    """The values `LAGS` days before each of `ends`, shape (n_samples, n_lags).

    `newest_first` has a row of padded days for each sample, or one row for all. Whole windows are
    copied, which is many times faster than gathering each value.
    """
    windows = sliding_window_view(newest_first, len(LAGS), axis=1)
    lagged: NDArray[Any] = windows[np.arange(len(windows)), -1 - np.maximum(ends, 0)]
    return lagged


def _rms_distances(query: Floats, by_day: Floats, ends: Ints, unit: Floats) -> Floats:
    """Root mean square differences between each query and the days `LAGS` before its end.

    `query` has shape (n_samples, k), `by_day` (n_days, k), and `unit` (n_samples, 1). A day with
    missing values is far from every query; a query with missing values is near to every day.
    """
    # |q - d|² = -2 q·d + |q|² + |d|², as one matrix product.
    left = np.column_stack([-2 * query, (query**2).sum(axis=1), np.ones(len(query))])
    right = np.column_stack([by_day, np.ones(len(by_day)), (by_day**2).sum(axis=1)])
    left = arrays.fill_nan(arrays.ratio(left, unit**2 * query.shape[1]))
    left[np.isnan(query).any(axis=1)] = 0
    squares = _at_lags(left @ _newest_first(right).T, ends)
    has_query = left.any(axis=1, keepdims=True).astype(np.float32)
    # `fmin` also turns NaN into the limit.
    squares = np.fmin(squares.astype(np.float32), MAX_SQUARED_DISTANCE * has_query)
    distances: Floats = np.sqrt(np.maximum(squares, 0) + SQUARED_DISTANCE_FLOOR)
    return distances
