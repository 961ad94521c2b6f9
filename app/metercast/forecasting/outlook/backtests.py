"""Rolling-origin backtests: the outlooks that would have been made each week of the past year."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.profiles import MIN_HOURS_IN_MOSTLY_READ_DAY, YEAR_DAYS
from metercast.forecasting.outlook.projection import Projection, Projector
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

ORIGIN_SPACING_DAYS = 7
MIN_BACKTEST_TRAINING_DAYS = 7
# Of a longer gap between the last reading and the outlook's start, only this much is replayed.
MAX_REPLAYED_GAP_DAYS = 91


@dataclass(frozen=True, eq=False)
class OutlookBacktest:
    """`actual` has shape (n_days, 24), with NaN where there is no usable reading."""

    origin: int
    days: Ints
    projection: Projection
    actual: Floats


def run_backtests(projector: Projector, days: Ints, has_forecast: Bools) -> list[OutlookBacktest]:
    """Past outlooks that reach as far past their readings as that of `days`, with as much weather.

    `days` and `has_forecast`, which says where there is a weather forecast, have shape (n_days,).
    """
    end = projector.origin
    gap = int(np.clip(days[0] - end, 0, MAX_REPLAYED_GAP_DAYS))
    # Errors inside the gap count too, so its weather must be known no better than the outlook's.
    has_forecast = np.r_[np.resize(has_forecast, gap), has_forecast]
    backtests = []
    origins = range(end - ORIGIN_SPACING_DAYS, max(end - YEAR_DAYS - 1, 0), -ORIGIN_SPACING_DAYS)
    for origin in origins:
        if len(projector.training_days(origin)) < MIN_BACKTEST_TRAINING_DAYS:
            break
        test_days = np.arange(origin, min(origin + len(has_forecast), end))
        projection = projector.project(origin, test_days, has_forecast[: len(test_days)], origin)
        actual = projector.history.load[test_days]
        backtests.append(OutlookBacktest(origin, test_days, projection, actual))
    return backtests


def daily_residuals(actual: Floats, predicted: Floats) -> Floats:
    """Each day's mean residual, or NaN if too little was read. Both have shape (n_days, 24)."""
    residual = actual - predicted
    is_mostly_read = (~np.isnan(residual)).sum(axis=1) >= MIN_HOURS_IN_MOSTLY_READ_DAY
    return np.where(is_mostly_read, arrays.mean(residual), np.nan)
