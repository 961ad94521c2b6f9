"""Adapt the pool's load shape to a young meter's few readings.

The shape's swings are damped to the meter's. It is then rescaled hour by hour, by a ratio that is
shrunk towards the meter's overall level, and the latest residuals are carried forward.
"""

import numpy as np

from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.horizon import Horizon
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

# A few night hours say little about a meter's swings, so they leave the pool's as they are.
AMPLITUDE_SHRINKAGE = 0.05

# Each day with readings counts this much against the one after it.
WEIGHT_DECAY_PER_DAY = 0.7
# What a closed day says about a working one and the reverse, against a day of the same kind.
OTHER_KIND_WEIGHT = 0.1
# How many days of readings the pool's shape is worth against the meter's own.
SHAPE_PRIOR_DAYS = 0.05

# The share that is carried forward of the mean residual of the latest hours.
LATEST_RESIDUAL_SHARE = 0.8
LATEST_RESIDUAL_HALF_LIFE_HOURS = 3
# The same for the residuals around each hour of the day, which fall off with each hour between.
HOURLY_RESIDUAL_SHARE = 0.5
HOURLY_RESIDUAL_HALF_LIFE_HOURS = 12
HOURLY_RESIDUAL_FALLOFF = 0.6
# What is carried forward keeps this share with each day of lead.
RESIDUAL_FADE_PER_DAY = 0.8


def forecast_from_shape(shape: Floats, grid: DayGrid, horizon: Horizon) -> Floats:
    """The horizon's hours, shape (n_hours,), from the pool's `shape` on the grid: (n_days, 24)."""
    is_read = ~np.isnan(grid.load)
    past = np.flatnonzero(is_read.any(axis=1))
    days = np.concatenate([past, horizon.samples.day])
    rescaled = _rescale(_match_amplitude(shape, grid.load), grid, past, days)
    fitted, predicted = rescaled[: len(past)], rescaled[len(past) :]

    slots_read = (24 * past[:, None] + np.arange(24))[is_read[past]]
    residuals = (grid.load[past] - fitted)[is_read[past]]
    correction = _carry_forward(residuals, slots_read, horizon.slots)
    return np.maximum(horizon.pick(predicted) + correction, 0)


def _match_amplitude(shape: Floats, load: Floats) -> Floats:
    """The shape with its swings damped to the meter's, so that a steady meter stays steady."""
    is_read = ~np.isnan(load)
    mean = shape[is_read].mean()
    pool_swing = shape[is_read] / mean - 1
    own_swing = load[is_read] / load[is_read].mean() - 1
    slope = (pool_swing @ own_swing + AMPLITUDE_SHRINKAGE) / (
        pool_swing @ pool_swing + AMPLITUDE_SHRINKAGE
    )
    damped: Floats = mean * (shape / mean) ** np.clip(slope, 0, 1)
    return damped


def _rescale(shape: Floats, grid: DayGrid, past: Ints, days: Ints) -> Floats:
    """The shape on `days`, (len(days), 24), at each hour's level on the `past` days like them."""
    is_read, closed_share = ~np.isnan(grid.load), grid.labels.closed_share
    level = grid.load[is_read].sum() / shape[is_read].sum()
    # Shape (len(days), n_past).
    kind_weight = OTHER_KIND_WEIGHT ** np.abs(closed_share[days, None] - closed_share[past])
    weights = kind_weight * WEIGHT_DECAY_PER_DAY ** np.arange(len(past))[::-1]
    actual = weights @ np.where(is_read, grid.load, 0)[past]
    expected = weights @ np.where(is_read, level * shape, 0)[past]
    prior = SHAPE_PRIOR_DAYS * level * shape[days]
    rescaled: Floats = level * shape[days] * (actual + prior) / (expected + prior)
    return rescaled


def _carry_forward(residuals: Floats, slots_read: Ints, slots: Ints) -> Floats:
    """The correction for each of `slots`, from the `residuals` in `slots_read`."""
    age_hours, lead_days = slots_read[-1] - slots_read, (slots - slots_read[-1]) / 24
    latest = np.average(residuals, weights=0.5 ** (age_hours / LATEST_RESIDUAL_HALF_LIFE_HOURS))
    # Shape (24, n_read).
    nearness = arrays.hour_weights(HOURLY_RESIDUAL_FALLOFF)[:, slots_read % 24]
    weights = nearness * 0.5 ** (age_hours / HOURLY_RESIDUAL_HALF_LIFE_HOURS)
    by_hour = weights @ residuals / weights.sum(axis=1)
    carried = LATEST_RESIDUAL_SHARE * latest + HOURLY_RESIDUAL_SHARE * by_hour[slots % 24]
    correction: Floats = carried * RESIDUAL_FADE_PER_DAY**lead_days
    return correction
