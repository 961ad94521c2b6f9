"""The long-range model's own forecast of some days, with its prediction intervals."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.outlook.backtests import run_backtests
from metercast.forecasting.outlook.blending import blend
from metercast.forecasting.outlook.prediction_intervals import OutlookCalibration, error_scale
from metercast.forecasting.outlook.projection import Projection, Projector
from metercast.numerics.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class LongRangeForecast:
    """The arrays have shape (n_days, 24).

    `hourly_half_width` is that of an hour's own interval, and `daily_half_width` the hour's share
    of that of its day's total.
    """

    projection: Projection
    values: Floats
    hourly_half_width: Floats
    daily_half_width: Floats
    calibration: OutlookCalibration


def forecast_long_range(projector: Projector, days: Ints, floor: float) -> LongRangeForecast:
    """Project `days`, shape (n_days,), and calibrate the blend and its intervals on backtests."""
    has_forecast = projector.climate.known(days)
    projection = projector.project(projector.origin, days, has_forecast, issue_day=int(days[0]))
    backtests = run_backtests(projector, days, has_forecast)
    values, backtest_values = blend(projection, backtests)
    values = np.maximum(values, floor)
    backtest_values = [np.maximum(forecast, floor) for forecast in backtest_values]

    calibration = OutlookCalibration.fit(projector, backtests, backtest_values)
    scale = error_scale(projector, projector.origin, days, projection, values)[:, None]
    is_closed = projector.day_types.is_closed[days]
    hourly = scale * calibration.hourly_half_width[is_closed.astype(int)]
    # A day's half-width is shared out as its hours' are. The tiny term is for a day that has none.
    mean_hourly = hourly.mean(axis=1, keepdims=True) + 1e-300
    daily = calibration.daily_half_width * scale * hourly / mean_hourly
    return LongRangeForecast(projection, values, hourly, daily, calibration)
