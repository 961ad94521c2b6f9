"""Recursive multi-step forecasting: a model's own forecasts stand in for the readings to come.

All loads are scaled, and each function returns shape (n_samples, 24).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.models.reference.scaled import ScaledHistory
from metercast.numerics.types import Floats, Ints


class _OriginGroups(NamedTuple):
    origins: Ints  # (n_origins,), distinct
    max_lead: Ints  # (n_origins,)
    row_of_sample: Ints  # (n_samples,)


def forecast_day_by_day(
    scaled: ScaledHistory,
    samples: Samples,
    next_day: Callable[[Ints, Floats], Floats],
    *,
    lag_days: int,
) -> Floats:
    """`next_day` takes days (n,) and their lags (n, 24 * lag_days), and gives (n, 24)."""
    origins, max_lead, row_of_sample = _group_by_origin(samples)
    lags = scaled.lags(origins, lag_days)
    # A model that feeds itself can run away, so it is held within a span of all it has seen.
    lower = np.minimum(lags.min(axis=1, keepdims=True), 0) - 1
    upper = np.maximum(lags.max(axis=1, keepdims=True), 1) + 1
    predicted = np.empty((len(samples), 24))
    for lead in range(max_lead.max() + 1):
        active = max_lead >= lead
        day = next_day(origins[active] + lead, lags[active]).clip(lower[active], upper[active])
        lags[active] = np.hstack([lags[active, 24:], day])
        at_lead = samples.lead == lead
        predicted[at_lead] = lags[row_of_sample[at_lead], -24:]
    return predicted


def forecast_hour_by_hour(
    scaled: ScaledHistory, samples: Samples, next_hour: Callable[[Ints, int, Floats], Floats]
) -> Floats:
    """`next_hour` takes days (n,), an hour and its lags (n, 24), and gives its load (n,)."""

    def next_day(days: Ints, lags: Floats) -> Floats:
        for hour in range(24):
            lags = np.column_stack([lags[:, 1:], next_hour(days, hour, lags)])
        return lags

    return forecast_day_by_day(scaled, samples, next_day, lag_days=1)


def forecast_by_origin(
    scaled: ScaledHistory,
    samples: Samples,
    extend: Callable[[Floats, int], Floats],
    *,
    lag_days: int,
) -> Floats:
    """For a library that recurses itself: `extend` continues a series by a number of hours."""
    origins, max_lead, row_of_sample = _group_by_origin(samples)
    predicted = np.empty((len(samples), 24))
    for row, series in enumerate(scaled.lags(origins, lag_days)):
        by_lead = extend(series, 24 * (int(max_lead[row]) + 1)).reshape(-1, 24)
        from_origin = row_of_sample == row
        predicted[from_origin] = by_lead[samples.lead[from_origin]]
    return predicted


def _group_by_origin(samples: Samples) -> _OriginGroups:
    origins, row_of_sample = np.unique(samples.origin, return_inverse=True)
    max_lead = np.zeros(len(origins), int)
    np.maximum.at(max_lead, row_of_sample, samples.lead)
    return _OriginGroups(origins, max_lead, row_of_sample)
