"""A solar forecast's 80% prediction intervals, from the residuals of the latest weeks.

They are empirical quantiles of the normalised residuals in daylight, shrunk towards a prior.
"""

import numpy as np

from metercast.forecasting.postprocess.prediction_intervals import (
    INTERVAL_QUANTILES,
    STALE_WIDENING,
    IntervalOffsets,
)
from metercast.forecasting.solar.expectation import ExpectedGeneration
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

SOLAR_CALIBRATION_DAYS = 56
# The lower and upper quantile that are assumed with no residuals, and the days that they are worth.
PRIOR_WITH_IRRADIANCE = np.array([-0.2, 0.2])
PRIOR_WITHOUT_IRRADIANCE = np.array([-0.5, 0.35])
PRIOR_DAYS = 5
# Past irradiance is mostly observed, so the residuals leave out a weather forecast's error. That is
# assumed to be half of the error of having no irradiance, and to grow to all of it in a week.
INITIAL_WEATHER_ERROR_SHARE = 0.5
DAYS_TO_FULL_WEATHER_ERROR = 7
# Stale readings widen the intervals no further beyond this lead.
MAX_WIDENING_LEAD_DAYS = 100
# Every hour's error scale has this share of the day's peak added, which counts at dawn and dusk.
ERROR_SCALE_FLOOR = 0.03


def interval_offsets(
    expected: ExpectedGeneration,
    lead: Ints,
    days_ahead: Ints,
    backtest: ExpectedGeneration,
    actual: Floats,
) -> IntervalOffsets:
    """The offsets for `expected`, calibrated on how `backtest` missed `actual` (n_past_days, 24).

    For each sample, `lead` counts the days from the end of the readings, and `days_ahead` those
    from the forecast's start.
    """
    # Both have the hourly and the daily offsets along a first axis.
    without_irradiance = _offsets(
        _error_scale(expected, expected.without_irradiance),
        _quantiles(backtest, backtest.without_irradiance, actual, PRIOR_WITHOUT_IRRADIANCE),
    )
    with_observed = _offsets(
        _error_scale(expected, expected.with_irradiance),
        _quantiles(backtest, backtest.with_irradiance, actual, PRIOR_WITH_IRRADIANCE),
    )
    share = np.interp(days_ahead, [0, DAYS_TO_FULL_WEATHER_ERROR], [INITIAL_WEATHER_ERROR_SHARE, 1])
    weather_error = share[:, None, None] * np.abs(without_irradiance).mean(axis=-1, keepdims=True)
    with_forecast = np.hypot(with_observed, weather_error) * [-1, 1]

    widening = 1 + STALE_WIDENING * np.log(np.clip(lead, 1, MAX_WIDENING_LEAD_DAYS))[:, None, None]
    return IntervalOffsets(*widening * arrays.fill_nan(with_forecast, without_irradiance))


def _error_scale(expected: ExpectedGeneration, predicted: Floats) -> Floats:
    """What an hour's error is likely to be in proportion to. Shape (n_samples, 24)."""
    floor = ERROR_SCALE_FLOOR * expected.ceiling.max(axis=1, keepdims=True)
    return np.where(expected.dark, 0, (predicted + expected.ceiling) / 2 + floor)


def _quantiles(
    backtest: ExpectedGeneration, predicted: Floats, actual: Floats, prior: Floats
) -> Floats:
    """Of the normalised residuals, shape (2, 2): hourly and daily, by lower and upper."""
    residual = np.where(backtest.dark, np.nan, actual - predicted)
    scale = np.where(np.isnan(residual), np.nan, _error_scale(backtest, predicted))
    hourly = arrays.ratio(residual, scale)
    daily = arrays.ratio(arrays.mean(residual), arrays.mean(scale))
    n_days = int(np.isfinite(daily).sum())

    def shrunk_quantiles(normalised: Floats) -> list[float]:
        own = np.nanquantile(normalised, INTERVAL_QUANTILES, method="weibull") if n_days else prior
        lower, upper = (n_days * own + PRIOR_DAYS * prior) / (n_days + PRIOR_DAYS)
        return [min(lower, 0), max(upper, 0)]

    return np.array([shrunk_quantiles(hourly), shrunk_quantiles(daily)])


def _offsets(error_scale: Floats, quantiles: Floats) -> Floats:
    """Shape (2, n_samples, 24, 2)."""
    return error_scale[..., None] * quantiles[:, None, None]
