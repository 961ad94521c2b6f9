"""Fit the pool's shape to a young meter's readings, and mix it with the meter's own forecast."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.forecasting import notes
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.results import DayTotal, Forecast
from metercast.numerics import arrays
from metercast.numerics.types import Floats

OWN_MODEL_AFTER_DAYS = 28
# The pool's share, by days of own readings. It drops once `auto` has its regression.
SHARES = {0: 1.0, 1: 0.75, 7: 0.6, 10: 0.3, 14: 0.2, OWN_MODEL_AFTER_DAYS: 0.0}
# The least reach of the band, as a share of the forecast: a few days show too few errors.
LEAST_REACHES = {0: 0.5, 1: 0.2, 7: 0.0}
# A few night hours say little about a meter's swings, so they leave the pool's as they are.
LIVELINESS_CAUTION = 0.05
DAY_DECAY = 0.7
# What a closed day says about a working one and the reverse, against a day of the same kind.
OTHER_KIND = 0.1
# In days: how firmly the pool's shape is held against the meter's own.
FIRMNESS = 0.05
# How much lasts of the departure in the latest hours, and of that around each hour of the day.
CARRIED_LATEST = 0.8
LATEST_HALF_LIFE_HOURS = 3
CARRIED_BY_HOUR = 0.5
NEARBY = 0.6
NEARBY_HALF_LIFE_HOURS = 12
DAILY_FADE = 0.8


def pool_share(days_read: float) -> float:
    return float(np.interp(days_read, list(SHARES), list(SHARES.values())))


def adapted(shape: Floats, grid: DayGrid, request: Horizon) -> Floats:
    """The pool's shape at the meter's level, hour by hour, for the hours asked for."""
    read = ~np.isnan(grid.load)
    shape = _as_lively_as(grid.load, shape)
    level = grid.load[read].sum() / shape[read].sum()
    past = np.flatnonzero(read.any(axis=1))
    days = np.concatenate([past, request.samples.day])
    closed = grid.labels.closed_share
    likeness = OTHER_KIND ** np.abs(closed[days, None] - closed[past])
    weight = likeness * DAY_DECAY ** np.arange(len(past))[::-1]
    made, expected = (
        weight @ np.where(read, values, 0)[past] for values in (grid.load, level * shape)
    )
    caution = FIRMNESS * level * shape[days]
    fitted = level * shape[days] * (made + caution) / (expected + caution)

    hours = (24 * past[:, None] + np.arange(24))[read[past]]
    departure = (grid.load[past] - fitted[: len(past)])[read[past]]
    age = hours[-1] - hours
    latest = np.average(departure, weights=0.5 ** (age / LATEST_HALF_LIFE_HOURS))
    nearby = arrays.hour_weights(NEARBY)[:, hours % 24] * 0.5 ** (age / NEARBY_HALF_LIFE_HOURS)
    by_hour = (nearby @ departure / nearby.sum(axis=1))[request.slots % 24]
    carried = CARRIED_LATEST * latest + CARRIED_BY_HOUR * by_hour
    carried *= DAILY_FADE ** ((request.slots - hours[-1]) / 24)
    values: Floats = np.maximum(request.pick(fitted[len(past) :]) + carried, 0)
    return values


def _as_lively_as(load: Floats, shape: Floats) -> Floats:
    """The shape with its swings damped to the meter's, so that a steady meter stays steady."""
    read = ~np.isnan(load)
    middle = shape[read].mean()
    swing, own = shape[read] / middle - 1, load[read] / load[read].mean() - 1
    liveliness = (swing @ own + LIVELINESS_CAUTION) / (swing @ swing + LIVELINESS_CAUTION)
    scaled: Floats = middle * (shape / middle) ** np.clip(liveliness, 0, 1)
    return scaled


def mixed(own: Forecast, pooled: Floats, days_read: float, timezone: str) -> Forecast:
    share = pool_share(days_read)
    reach = np.interp(days_read, list(LEAST_REACHES), list(LEAST_REACHES.values()))

    def moved(banded: Floats, move: Floats) -> Floats:
        """The band takes in the meter's own, and the same moved along with the forecast."""
        value, lower, upper = banded.T + np.array([move, move.clip(max=0), move.clip(min=0)])
        bounds = np.minimum(lower, value * (1 - reach)), np.maximum(upper, value * (1 + reach))
        return np.column_stack([value, *bounds]).clip(min=0)

    hours = pd.DatetimeIndex(own.points.index)
    move = share * (pooled - own.points["forecast"].to_numpy())
    points = pd.DataFrame(moved(own.points.to_numpy(), move), hours, own.points.columns)
    _, day_of_hour = np.unique(hours.tz_convert(timezone).date, return_inverse=True)
    totals = np.array([(day.total, day.lower, day.upper) for day in own.days])
    totals_moved = moved(totals, np.bincount(day_of_hour, move).astype(float)).tolist()
    days = tuple(
        DayTotal(day.day, day.hours, *total)
        for day, total in zip(own.days, totals_moved, strict=True)
    )
    parts = None
    if own.parts is not None:
        parts = (1 - share) * own.parts
        parts["usual"] += share * pooled
    return replace(own, points=points, days=days, parts=parts)


def still_true(own: Forecast) -> tuple[str, ...]:
    """Without the note that says that it is only an average, or only repeats the latest days."""
    return own.notes[1:] if own.method in (notes.FIRST_DAY[0], notes.PROFILE) else own.notes
