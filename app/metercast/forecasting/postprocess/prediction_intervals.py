"""The band: an 80% prediction interval around each hour, and around each day's total.

An interval's *offsets* from the point forecast are the hour's spread (see `error_scale`) times two
quantiles of past residuals, measured in their own spreads (see `interval_calibration`).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.postprocess.error_scale import (
    calibration_groups,
    predict_spread,
    scale_features,
)
from metercast.numerics.types import Floats, Ints

INTERVAL_QUANTILES = (0.1, 0.9)
# Weeks ahead, out-of-fold residuals are too hopeful: their fit had seen the weeks that followed.
# So the spread grows by this share of log(lead / STALE_FROM_DAYS), up to a limit on that ratio.
STALE_WIDENING = 0.08
STALE_FROM_DAYS = 3
MAX_STALENESS = 100


class IntervalOffsets(NamedTuple):
    """Lower and upper offsets along the last axis: of each hour, and its share of its day's."""

    hourly: Floats
    daily: Floats


@dataclass(frozen=True, eq=False)
class Bands:
    """A model's calibrated prediction intervals. The fields are the keys of a stored model.

    Attributes:
        slopes: Of the scale features, shape (n_features,).
        hourly: The two quantiles of an hour's residual, in spreads, for each `CalibrationGroup`.
            Shape (n_groups, 2).
        daily: The same for a day's total.
        without_weather: A scalar: how many times wider an hour without a temperature is.
    """

    slopes: Floats
    hourly: Floats
    daily: Floats
    without_weather: Floats

    def offsets(
        self, history: History, samples: Samples, predicted: Floats, hours_read: Ints
    ) -> IntervalOffsets:
        """Each of shape (n_samples, 24, 2), from the arguments of `scale_features`."""
        features = scale_features(history, samples, predicted, hours_read)
        spread = predict_spread(features, self.slopes)
        spread *= np.where(np.isnan(history.grid.temperature[samples.day]), self.without_weather, 1)
        staleness = np.clip(samples.lead[:, None] / STALE_FROM_DAYS, 1, MAX_STALENESS)
        spread *= 1 + STALE_WIDENING * np.log(staleness)
        spread = (spread * history.scale[samples.origin, None])[..., None]
        group = calibration_groups(history, samples)
        return IntervalOffsets(spread * self.hourly[group, None], spread * self.daily[group, None])


def total_offsets(hourly: Floats, daily: Floats) -> Floats:
    """The offsets of a sum of hours, shape (2,), from `IntervalOffsets` of shape (n_hours, 2).

    The more hours there are, the more of their errors cancel: one hour has its own offsets, a whole
    day has the daily ones, and a part of a day lies between.
    """
    daily_weight = min((len(hourly) - 1) / 23, 1) ** 0.5
    offsets: Floats = daily_weight * daily.sum(axis=0) + (1 - daily_weight) * hourly.sum(axis=0)
    return offsets
