"""Select the drivers that go with the use, learn their effect, and fit a model with them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metercast.forecasting.data.profiles import RECENT_WINDOW_DAYS, History
from metercast.forecasting.drivers.effects import (
    AppliedDrivers,
    DriverEffects,
    drivers_on_grid,
    has_recent_overlap,
)
from metercast.forecasting.drivers.regression import (
    DriverObservations,
    DriverRegression,
    DriverSlopes,
    screen_drivers,
)
from metercast.forecasting.estimator import TRAINING_DAYS, Estimator, FitFunction, OutOfFold
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints


@dataclass(frozen=True, eq=False)
class DriverFit:
    """An estimator fitted to `drivers.history`. So `oof` predicts the load without their effect."""

    drivers: AppliedDrivers
    estimator: Estimator
    oof: OutOfFold

    @property
    def oof_with_effect(self) -> OutOfFold:
        """Out-of-fold predictions of the metered load."""
        effect = self.drivers.effect[self.oof.samples.day]
        return replace(self.oof, predicted=self.oof.predicted + effect)


def candidate_drivers(
    history: History, end: int, drivers: pd.DataFrame | None
) -> dict[str, Floats]:
    """The drivers that share enough days with the readings, the latest weeks among them."""
    return {
        name: values
        for name, values in drivers_on_grid(drivers, history.grid).items()
        if has_recent_overlap(history.load + values, end)
        and DriverRegression.of(_observations(history), end, [values])
    }


def fit_with_drivers(
    fit: FitFunction, history: History, end: int, candidates: dict[str, Floats], *, as_inputs: bool
) -> DriverFit | None:
    """None if no driver goes with the use. Each candidate has shape (n_days, 24)."""
    observed = _observations(history)
    kept = {name: candidates[name] for name in screen_drivers(observed, end, candidates)}
    regression = DriverRegression.of(observed, end, list(kept.values())) if kept else None
    if regression is None:
        return None
    slopes = regression.fit_slopes()
    in_training = np.isfinite(history.load)
    in_training[: max(end - TRAINING_DAYS, 0)] = False
    effects = DriverEffects.from_training(kept, in_training, slopes.full, as_inputs)
    drivers = effects.apply(history, kept)
    if not has_recent_overlap(drivers.history.load, end):
        return None
    estimator, oof = fit(drivers.history, end)
    if not as_inputs:
        oof = _remove_slope_leakage(oof, drivers.terms, slopes, regression.fold)
    return DriverFit(drivers, estimator, oof)


def _remove_slope_leakage(
    oof: OutOfFold, terms: Floats, slopes: DriverSlopes, fold: Ints
) -> OutOfFold:
    """The full slopes have seen every day. Move each prediction to those without its fold.

    The profile absorbs the effect of the recent mean, so only a term's departure from that counts.
    """
    day, origin = oof.samples.day, oof.samples.origin
    departure = terms[day] - arrays.mean_before(terms, RECENT_WINDOW_DAYS)[origin]
    change = (departure * (slopes.without_fold[fold[day]] - slopes.full)).sum(axis=2)
    return replace(oof, predicted=oof.predicted + arrays.fill_nan(change))


def _observations(history: History) -> DriverObservations:
    return DriverObservations(history.load, history.grid.temperature, history.labels.kind)
