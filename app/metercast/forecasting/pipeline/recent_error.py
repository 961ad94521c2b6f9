"""A model's recent error: out-of-fold mean absolute error, as a percentage of mean absolute use."""

from typing import NamedTuple

import numpy as np

from metercast.forecasting.data.profiles import History
from metercast.forecasting.estimator import OutOfFold
from metercast.numerics.types import Bools, Floats

# The error is measured over the latest days, on the first days ahead.
RECENT_ERROR_DAYS = 56
N_SCORED_LEADS = 2
MIN_SCORED_HOURS = 7 * 24
# A model is clearly worse above this multiple of the profile's error, plus this many points. The
# points keep a near-perfect profile from condemning a near-perfect model.
CLEARLY_WORSE_RATIO = 1.2
CLEARLY_WORSE_MARGIN_PCT = 0.5


class RecentErrors(NamedTuple):
    """Both are None where there is too little to measure."""

    model_pct: float | None
    profile_pct: float | None


class DriverComparison(NamedTuple):
    with_drivers_pct: float
    without_drivers_pct: float
    profile_pct: float


def recent_errors(history: History, oof: OutOfFold, end: int) -> RecentErrors:
    """The model's error and the profile's, over the same hours."""
    is_scored = _is_scored(oof, end)
    samples = oof.samples[is_scored]
    actual = history.load[samples.day]
    total_use = np.nansum(np.abs(actual))
    n_hours = (~np.isnan(actual[samples.lead == 0])).sum()
    if n_hours < MIN_SCORED_HOURS or not total_use:
        return RecentErrors(None, None)
    model_pct, profile_pct = (
        float(100 * np.nansum(np.abs(predicted - actual)) / total_use)
        for predicted in (oof.predicted[is_scored], history.profile(samples))
    )
    return RecentErrors(model_pct, profile_pct)


def compare_drivers(
    history: History, with_drivers: OutOfFold, without_drivers: OutOfFold, end: int
) -> DriverComparison | None:
    """The errors of two fits and of the profile, or None where there is too little to measure.

    Unlike in `recent_errors`, the samples may differ, so only hours that all three predict count.
    """
    profile = OutOfFold(without_drivers.samples, history.profile(without_drivers.samples))
    predictions = [_by_lead(history, oof, end) for oof in (with_drivers, without_drivers, profile)]
    abs_errors = np.abs(np.array(predictions) - history.load)
    in_common = np.isfinite(abs_errors.sum(axis=0))
    total_use = np.abs(np.broadcast_to(history.load, in_common.shape)[in_common]).sum()
    n_hours = in_common[0].sum()
    if n_hours < MIN_SCORED_HOURS or not total_use:
        return None
    return DriverComparison(*(100 * abs_errors[:, in_common].sum(axis=1) / total_use).tolist())


def is_clearly_worse(error_pct: float | None, profile_pct: float | None) -> bool:
    return (error_pct or 0) > CLEARLY_WORSE_RATIO * (profile_pct or 0) + CLEARLY_WORSE_MARGIN_PCT


def _by_lead(history: History, oof: OutOfFold, end: int) -> Floats:
    """The scored predictions in shape (N_SCORED_LEADS, n_days, 24), with NaN elsewhere."""
    is_scored = _is_scored(oof, end)
    samples = oof.samples[is_scored]
    table = np.full((N_SCORED_LEADS, *history.load.shape), np.nan)
    table[samples.lead, samples.day] = oof.predicted[is_scored]
    return table


def _is_scored(oof: OutOfFold, end: int) -> Bools:
    return (oof.samples.lead < N_SCORED_LEADS) & (oof.samples.day >= end - RECENT_ERROR_DAYS)
