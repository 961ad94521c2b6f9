"""The 80% band, calibrated on errors made out of sample.

A small log-linear model gives each hour's likely size of error, its *spread*. The band is the
spread times the 10% and 90% points of past errors, measured in their own spreads.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.estimator import OutOfFold
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

INTERVAL_QUANTILES = (0.1, 0.9)
HALF_LIFE_DAYS = 180
# What is assumed with no errors to learn from, and how many days of errors it is worth.
PRIOR_SLOPES = np.array([0.4, 0.45, 0.2, 0.15, 0.15, 0.05, 0.1, -0.5, 0.0, 0.3])
PRIOR_HOURLY = np.array([-1.0, 1.0])
PRIOR_DAILY = np.array([-0.8, 0.8])
PRIOR_DAYS = 10
SLOPE_PENALTY = 40
AGE_SLOPE, FRESHNESS_SLOPE = 6, 7
# Weeks ahead, past errors are too hopeful: the fit behind them had seen the weeks that followed.
STALE_WIDENING = 0.08
OLDEST_AGE_HOURS = 365 * 24


@dataclass(frozen=True, eq=False)
class Bands:
    """`hourly` and `daily` hold the two tails for working, closed and unusual days.

    `without_weather` is how much wider the band is in an hour whose temperature is unknown.
    """

    slopes: Floats
    hourly: Floats
    daily: Floats
    without_weather: Floats

    @classmethod
    def fit(cls, history: History, trials: OutOfFold) -> Self:
        samples = trials.samples
        scale = history.scale[samples.origin, None]
        error = arrays.ratio(history.load[samples.day] - trials.predicted, scale)
        age = samples.day.max(initial=0) - samples.day
        weight = 0.5 ** (age / HALF_LIFE_DAYS)
        signs = _signs(history, samples, trials.predicted, np.zeros(len(samples), int))
        slopes = _fit_slopes(signs, error, weight)
        spread = np.where(np.isnan(error), np.nan, np.exp(signs @ slopes))
        group = _group(history, samples)
        daily = arrays.mean(error) / arrays.mean(spread)
        blind = error + arrays.ratio(trials.weather_effect * np.ones_like(error), scale)
        seeing_size, blind_size = (np.nansum(np.abs(e / spread).clip(0, 3)) for e in (error, blind))
        # Tails that were fitted to few days are too narrow for new ones.
        caution = 1.01 + min(2.5 / max(len(np.unique(samples.day)), 1), 0.15)
        return cls(
            slopes,
            caution * _tails_by_group(error / spread, weight, group, PRIOR_HOURLY),
            caution * _tails_by_group(daily[:, None], weight, group, PRIOR_DAILY),
            np.array(max((blind_size + 1) / (seeing_size + 1), 1.0)),
        )

    def offsets(
        self, history: History, samples: Samples, predicted: Floats, hours_read: Ints
    ) -> tuple[Floats, Floats]:
        """Samples by hours by tails: how far an hour's band reaches, and its share of a day's."""
        spread = np.exp(_signs(history, samples, predicted, hours_read) @ self.slopes)
        spread *= np.where(np.isnan(history.grid.temperature[samples.day]), self.without_weather, 1)
        spread *= 1 + STALE_WIDENING * np.log(np.clip(samples.lead[:, None] / 3, 1, 100))
        spread = (spread * history.scale[samples.origin, None])[..., None]
        group = _group(history, samples)
        return spread * self.hourly[group, None], spread * self.daily[group, None]


def total_offsets(hourly: Floats, daily: Floats) -> Floats:
    """The band of a sum of hours: the more there are, the more of their errors cancel."""
    whole = min((len(hourly) - 1) / 23, 1) ** 0.5
    offsets: Floats = whole * daily.sum(axis=0) + (1 - whole) * hourly.sum(axis=0)
    return offsets


def _group(history: History, samples: Samples) -> Ints:
    labels, day = history.labels, samples.day
    unusual = (labels.kind[day] != labels.ordinary[day]) | labels.year_end[day]
    return np.where(unusual, 2, labels.kind[day] != DayKind.WORKING)


def _signs(history: History, samples: Samples, predicted: Floats, hours_read: Ints) -> Floats:
    """Samples by hours by signs of a large error to come, in the order of `PRIOR_SLOPES`."""
    origin, group = samples.origin, _group(history, samples)[:, None]
    size = np.abs(history.residual)
    scale = history.scale[origin, None]

    def logged(values: Floats) -> Floats:
        logarithm: Floats = np.log(arrays.filled(arrays.ratio(values, scale), 0.25) + 0.003)
        return logarithm

    month = history.mean_abs_residual[origin]
    alike = arrays.rows_at(history.alike.weighted(size, 0.85), history.newest_alike(samples))
    week = arrays.mean_before(arrays.mean(size), 7)[origin, None]
    last_day = arrays.filled(arrays.mean(size)[origin - 1, None], week)
    age = 24 * samples.lead[:, None] + np.arange(1, 25) - hours_read[:, None]
    age = np.clip(age, 1, OLDEST_AGE_HOURS)
    signs = [
        np.ones(1),
        logged(arrays.smoothed(arrays.filled(alike, month), 0.5)),
        logged(month),
        logged(last_day),
        logged(arrays.smoothed(np.abs(predicted - history.profile(samples)), 0.5) + 0.3 * month),
        logged(np.abs(predicted) + 0.02 * scale),
        np.log(age / 24),
        1 / age,
        group == 1,
        group == 2,
    ]
    return np.stack(np.broadcast_arrays(*signs), axis=-1)


def _fit_slopes(signs: Floats, error: Floats, weight: Floats) -> Floats:
    """A quantile regression of the errors' size, so that coverage holds along every sign."""
    known = ~np.isnan(error)
    x, size = signs[known], np.log(np.abs(error[known]) + 1e-4)
    weighted = x.T * np.broadcast_to(weight[:, None], error.shape)[known]
    penalty = SLOPE_PENALTY * np.eye(len(PRIOR_SLOPES))
    # About this share of the errors crosses the band's edge as its logarithm moves by one.
    curvature = 0.35 * weighted @ x + penalty
    slopes = PRIOR_SLOPES.copy()
    for _ in range(8):
        outside = np.clip(0.5 + 2 * (size - x @ slopes), 0, 1) - (
            1 - INTERVAL_QUANTILES[1] + INTERVAL_QUANTILES[0]
        )
        slopes += np.linalg.solve(curvature, weighted @ outside - penalty @ (slopes - PRIOR_SLOPES))
    # Whatever the past errors happen to say, older readings never narrow the band.
    slopes[AGE_SLOPE] = max(slopes[AGE_SLOPE], 0.03)
    slopes[FRESHNESS_SLOPE] = min(slopes[FRESHNESS_SLOPE], 0)
    return slopes


def _tails(errors: Floats, weight: Floats, prior: Floats) -> Floats:
    known = ~np.isnan(errors)
    if not known.any():
        return prior
    weights = np.broadcast_to(weight[:, None], errors.shape)[known]
    found = np.quantile(errors[known], INTERVAL_QUANTILES, weights=weights, method="inverted_cdf")
    days = weights.sum() / errors.shape[1]
    tails = (days * found + PRIOR_DAYS * prior) / (days + PRIOR_DAYS)
    return np.array([min(tails[0], 0), max(tails[1], 0)])


def _tails_by_group(errors: Floats, weight: Floats, group: Ints, prior: Floats) -> Floats:
    overall = _tails(errors, weight, prior)
    return np.array([_tails(errors[group == g], weight[group == g], overall) for g in range(3)])
