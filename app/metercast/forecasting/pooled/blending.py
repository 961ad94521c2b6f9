"""Forecast combination for a young meter: a weighted mean of its own forecast and the pool's."""

from dataclasses import replace

import numpy as np
import pandas as pd

from metercast.forecasting.results import DayTotal, FallbackKind, Forecast
from metercast.numerics.types import Floats

OWN_MODEL_AFTER_DAYS = 28
# Both tables are by days of own readings, and are interpolated.
# The pool's share drops once `auto` has its regression.
POOL_SHARES = {0: 1.0, 1: 0.75, 7: 0.6, 10: 0.3, 14: 0.2, OWN_MODEL_AFTER_DAYS: 0.0}
# As shares of the forecast: a few days show too few errors for an interval of their own.
MIN_HALF_WIDTHS = {0: 0.5, 1: 0.2, 7: 0.0}
# A forecast by these fallbacks opens with a note that the pool makes untrue.
SUPERSEDED_FALLBACKS = (FallbackKind.AVERAGE, FallbackKind.RECENT_PROFILE)


def pool_share(days_read: float) -> float:
    return _interpolate(POOL_SHARES, days_read)


def combine(own: Forecast, pooled: Floats, days_read: float, timezone: str) -> Forecast:
    """Move `own` by the pool's share towards `pooled`, shape (n_hours,)."""
    share, min_half_width = pool_share(days_read), _interpolate(MIN_HALF_WIDTHS, days_read)
    hours = pd.DatetimeIndex(own.points.index)
    hourly_shift = share * (pooled - own.points["forecast"].to_numpy())
    points = _shift(own.points.to_numpy(), hourly_shift, min_half_width)

    _, day_of_hour = np.unique(hours.tz_convert(timezone).date, return_inverse=True)
    daily_shift = np.bincount(day_of_hour, hourly_shift).astype(float)
    own_totals = np.array([(day.total, day.lower, day.upper) for day in own.days])
    totals = _shift(own_totals, daily_shift, min_half_width).tolist()
    days = tuple(
        DayTotal(day.day, day.hours, *total) for day, total in zip(own.days, totals, strict=True)
    )
    parts = None
    if own.parts is not None:
        parts = (1 - share) * own.parts
        parts["usual"] += share * pooled
    return replace(
        own, points=pd.DataFrame(points, hours, own.points.columns), days=days, parts=parts
    )


def notes_that_still_apply(own: Forecast) -> tuple[str, ...]:
    return own.notes[1:] if own.fallback in SUPERSEDED_FALLBACKS else own.notes


def _shift(rows: Floats, shift: Floats, min_half_width: float) -> Floats:
    """Move `rows` of (forecast, lower, upper), shape (n, 3), by `shift`, shape (n,).

    The new interval spans both the meter's own and the same moved along with the forecast.
    """
    own_value, own_lower, own_upper = rows.T
    value = own_value + shift
    lower = np.minimum(own_lower + shift.clip(max=0), value * (1 - min_half_width))
    upper = np.maximum(own_upper + shift.clip(min=0), value * (1 + min_half_width))
    return np.column_stack([value, lower, upper]).clip(min=0)


def _interpolate(table: dict[int, float], days_read: float) -> float:
    return float(np.interp(days_read, list(table), list(table.values())))
