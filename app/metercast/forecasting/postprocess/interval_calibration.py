"""Calibrate the band: conformal-style quantiles of normalised out-of-fold residuals.

Each residual is divided by its spread (see `error_scale`), and the 10% and 90% quantiles of these
scores become the band's two multipliers, for each group of days. Unlike in split conformal
prediction, the same residuals fit the spread, recent days weigh more, and the quantiles are shrunk
towards a prior. So 80% coverage is an aim, and no guarantee.
"""

import numpy as np

from metercast.forecasting.data.profiles import History
from metercast.forecasting.estimator import OutOfFold
from metercast.forecasting.postprocess.error_scale import (
    CalibrationGroup,
    calibration_groups,
    fit_slopes,
    predict_spread,
    scale_features,
)
from metercast.forecasting.postprocess.prediction_intervals import INTERVAL_QUANTILES, Bands
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

MISS_RATE = 1 - INTERVAL_QUANTILES[1] + INTERVAL_QUANTILES[0]
CALIBRATION_HALF_LIFE_DAYS = 180
# The quantiles assumed with no residuals to learn from, and how many days of them that is worth.
PRIOR_HOURLY_QUANTILES = np.array([-1.0, 1.0])
PRIOR_DAILY_QUANTILES = np.array([-0.8, 0.8])
PRIOR_QUANTILE_WEIGHT_DAYS = 10
# Quantiles that were fitted to few days are too narrow for new ones. They are multiplied by the
# base, plus this many days over the number seen, up to the limit.
BASE_INFLATION = 1.01
SMALL_SAMPLE_DAYS = 2.5
MAX_SMALL_SAMPLE_INFLATION = 0.15
# When errors with and without weather are compared, none counts for more than this many spreads.
MAX_COMPARED_SCORE = 3


def calibrate_bands(history: History, oof: OutOfFold) -> Bands:
    samples = oof.samples
    residuals = oof.scaled_residuals(history)
    age_days = samples.day.max(initial=0) - samples.day
    weight = 0.5 ** (age_days / CALIBRATION_HALF_LIFE_DAYS)

    # Out-of-fold predictions are all made at midnight.
    hours_read = np.zeros(len(samples), int)
    features = scale_features(history, samples, oof.predicted, hours_read)
    slopes = fit_slopes(features, residuals, weight, MISS_RATE)
    spread = np.where(np.isnan(residuals), np.nan, predict_spread(features, slopes))

    group = calibration_groups(history, samples)
    hourly_scores = residuals / spread
    daily_scores = (arrays.mean(residuals) / arrays.mean(spread))[:, None]
    hourly = _quantiles_by_group(hourly_scores, weight, group, PRIOR_HOURLY_QUANTILES)
    daily = _quantiles_by_group(daily_scores, weight, group, PRIOR_DAILY_QUANTILES)
    inflation = _small_sample_inflation(n_days=len(np.unique(samples.day)))

    weather_effect = oof.weather_effect * np.ones_like(residuals)
    scale = history.scale[samples.origin, None]
    residuals_without_weather = residuals + arrays.ratio(weather_effect, scale)
    widening = _widening_without_weather(hourly_scores, residuals_without_weather / spread)
    return Bands(slopes, inflation * hourly, inflation * daily, np.array(widening))


def _small_sample_inflation(n_days: int) -> float:
    return BASE_INFLATION + min(SMALL_SAMPLE_DAYS / max(n_days, 1), MAX_SMALL_SAMPLE_INFLATION)


def _widening_without_weather(scores: Floats, scores_without_weather: Floats) -> float:
    """How many times larger the errors would have been without the weather: at least 1."""
    size_with_weather, size_without_weather = (
        float(np.nansum(np.abs(values).clip(0, MAX_COMPARED_SCORE)))
        for values in (scores, scores_without_weather)
    )
    return max((size_without_weather + 1) / (size_with_weather + 1), 1.0)


def _quantiles_by_group(scores: Floats, weight: Floats, group: Ints, prior: Floats) -> Floats:
    """Shape (n_groups, 2). Each group is shrunk towards all days, and those towards `prior`."""
    overall = _shrunk_quantiles(scores, weight, prior)
    members = (group == each for each in CalibrationGroup)
    return np.array([_shrunk_quantiles(scores[rows], weight[rows], overall) for rows in members])


def _shrunk_quantiles(scores: Floats, weight: Floats, prior: Floats) -> Floats:
    """The lower and upper quantile of `scores`, shape (n_samples, 24) or (n_samples, 1)."""
    known = ~np.isnan(scores)
    if not known.any():
        return prior
    weights = np.broadcast_to(weight[:, None], scores.shape)[known]
    sample = np.quantile(scores[known], INTERVAL_QUANTILES, weights=weights, method="inverted_cdf")
    days, prior_days = weights.sum() / scores.shape[1], PRIOR_QUANTILE_WEIGHT_DAYS
    lower, upper = (days * sample + prior_days * prior) / (days + prior_days)
    # The interval always holds the point forecast.
    return np.array([min(lower, 0), max(upper, 0)])
