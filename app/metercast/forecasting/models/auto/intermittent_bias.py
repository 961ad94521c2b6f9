"""Lifts a forecast from the typical hour to the mean one, where use comes in rare draws.

If most hours have no draw, the typical hour is zero, and a day's hours add up to far too little.
"""

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.estimator import OutOfFold
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

FEWEST_DAYS = 14
LEAST_IDLE_SHARE = 0.25
LEAST_SHORTFALL = 0.03
# How many standard errors the days' shortfall must reach.
LEAST_EVIDENCE = 2.5


def fit_lift(history: History, trials: OutOfFold) -> Floats | None:
    """Open and closed days by 24 hours, in units of the scale. None for any other meter."""
    next_day = trials.samples.lead == 0
    samples, predicted = trials.samples[next_day], _floored(history, trials.predicted[next_day])
    actual, grid = history.load[samples.day], history.grid
    metered = actual if grid.metered is None else grid.metered[samples.day]
    in_use = metered[np.nansum(metered, axis=1) > 0]
    if len(in_use) < FEWEST_DAYS or (metered < 0).any() or (in_use == 0).mean() < LEAST_IDLE_SHARE:
        return None
    short = np.nansum(actual - predicted, axis=1)
    if short.sum() < LEAST_SHORTFALL * np.nansum(actual):
        return None
    if short.mean() < LEAST_EVIDENCE * short.std() / np.sqrt(len(short)):
        return None
    scale = np.where(np.isnan(actual), 0, history.scale[samples.origin][:, None])
    kinds = np.eye(2)[_is_closed(history, samples)].T
    missed, size = kinds @ arrays.filled(actual - predicted), kinds @ scale
    lift: Floats = np.divide(missed, size, out=np.zeros_like(missed), where=size > 0)
    return lift


def lifted(lift: Floats | None, history: History, samples: Samples, predicted: Floats) -> Floats:
    if lift is None:
        return predicted
    more = lift[_is_closed(history, samples)] * history.scale[samples.origin][:, None]
    mean: Floats = _floored(history, predicted) + more
    return mean


def _floored(history: History, predicted: Floats) -> Floats:
    return np.maximum(predicted, 0) if history.grid.metered is None else predicted


def _is_closed(history: History, samples: Samples) -> Ints:
    return (history.labels.kind[samples.day] >= DayKind.WEEKEND_START).astype(np.int64)
