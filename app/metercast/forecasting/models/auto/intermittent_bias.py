"""Bias correction for intermittent demand, such as hot water: a *lift* from median to mean.

The model aims at the median hour. If most hours have no draw that is zero, and a day's hours add up
to far too little. The lift is the mean out-of-fold residual of each hour, on open and closed days.
"""

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.estimator import OutOfFold
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

# Use is intermittent if, over this many days with any use, this share of the hours has none.
MIN_ACTIVE_DAYS = 14
MIN_ZERO_HOUR_SHARE = 0.25
# The predictions must fall short by this share of the use, and by this many standard errors.
MIN_SHORTFALL_SHARE = 0.03
MIN_SHORTFALL_T_STATISTIC = 2.5


def fit_lift(history: History, oof: OutOfFold) -> Floats | None:
    """Shape (2, 24), for open and closed days, in units of the scale. None if none is needed."""
    first_day_ahead = oof.samples.lead == 0
    samples = oof.samples[first_day_ahead]
    actual, grid = history.load[samples.day], history.grid
    metered = actual if grid.metered is None else grid.metered[samples.day]
    residuals = actual - _floor_at_zero(history, oof.predicted[first_day_ahead])
    if not _is_intermittent(metered) or not _falls_short(residuals, actual):
        return None
    scale = np.where(np.isnan(actual), 0, history.scale[samples.origin][:, None])
    in_row = np.eye(2)[_lift_row(history, samples)].T
    residual_sum, scale_sum = in_row @ arrays.fill_nan(residuals), in_row @ scale
    no_lift = np.zeros_like(residual_sum)
    lift: Floats = np.divide(residual_sum, scale_sum, out=no_lift, where=scale_sum > 0)
    return lift


def apply_lift(
    lift: Floats | None, history: History, samples: Samples, predicted: Floats
) -> Floats:
    """`predicted`, shape (n_samples, 24), with any lift added."""
    if lift is None:
        return predicted
    addition = lift[_lift_row(history, samples)] * history.scale[samples.origin][:, None]
    lifted: Floats = _floor_at_zero(history, predicted) + addition
    return lifted


def _is_intermittent(metered: Floats) -> bool:
    active_days = metered[np.nansum(metered, axis=1) > 0]
    if len(active_days) < MIN_ACTIVE_DAYS or (metered < 0).any():
        return False
    return bool((active_days == 0).mean() >= MIN_ZERO_HOUR_SHARE)


def _falls_short(residuals: Floats, actual: Floats) -> bool:
    """Whether the predicted day totals are too low, by enough to matter and beyond chance."""
    shortfall = np.nansum(residuals, axis=1)
    if shortfall.sum() < MIN_SHORTFALL_SHARE * np.nansum(actual):
        return False
    threshold = MIN_SHORTFALL_T_STATISTIC * shortfall.std() / np.sqrt(len(shortfall))
    return bool(shortfall.mean() >= threshold)


def _floor_at_zero(history: History, predicted: Floats) -> Floats:
    """A load that has had the drivers' effect taken out may be negative, and is left as it is."""
    return np.maximum(predicted, 0) if history.grid.metered is None else predicted


def _lift_row(history: History, samples: Samples) -> Ints:
    """0 for an open day and 1 for a closed one. Shape (n_samples,)."""
    return (history.labels.kind[samples.day] >= DayKind.WEEKEND_START).astype(np.int64)
