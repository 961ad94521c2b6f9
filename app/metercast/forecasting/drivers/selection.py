"""Learn the drivers' effects, fit a model with them, and see whether it beats the one without."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metercast.forecasting.data.profiles import History
from metercast.forecasting.drivers.effects import (
    RECENT_DAYS,
    DriverEffects,
    DriverView,
    has_recent_days,
    place_drivers,
)
from metercast.forecasting.drivers.regression import DriverObservations, DriverRegression, related
from metercast.forecasting.estimator import TRAINING_DAYS, Estimator, OutOfFold
from metercast.numerics import arrays
from metercast.numerics.types import Floats

Fit = Callable[[History, int], tuple[Estimator, OutOfFold]]


@dataclass(frozen=True, eq=False)
class DriverFit:
    """`trials` are of the view's history, from which the drivers' effect is gone."""

    view: DriverView
    estimator: Estimator
    trials: OutOfFold

    @property
    def trials_of_use(self) -> OutOfFold:
        effect = self.view.effect[self.trials.samples.day]
        return replace(self.trials, predicted=self.trials.predicted + effect)


def testable(history: History, end: int, drivers: pd.DataFrame | None) -> dict[str, Floats]:
    """The drivers that share enough days with the readings, the latest weeks among them."""
    return {
        name: values
        for name, values in place_drivers(drivers, history.grid).items()
        if has_recent_days(history.load + values, end)
        and DriverRegression.of(_observed(history), end, [values])
    }


def fit_with_drivers(
    fit: Fit, history: History, end: int, offered: dict[str, Floats], *, as_inputs: bool
) -> DriverFit | None:
    """None if no driver goes with the use."""
    seen = _observed(history)
    kept = {name: offered[name] for name in related(seen, end, offered)}
    regression = DriverRegression.of(seen, end, list(kept.values())) if kept else None
    if regression is None:
        return None
    slopes, unseen_slopes = regression.slopes()
    read = np.isfinite(history.load)
    read[: max(end - TRAINING_DAYS, 0)] = False
    view = DriverEffects.of(kept, read, slopes, as_inputs).view(history, kept)
    if not has_recent_days(view.history.load, end):
        return None
    estimator, trials = fit(view.history, end)
    if not as_inputs:
        # The slopes have seen the trials' days. Redo each with those that left its fold out.
        day, origin = trials.samples.day, trials.samples.origin
        unusual = view.terms[day] - arrays.mean_before(view.terms, RECENT_DAYS)[origin]
        change = (unusual * (unseen_slopes[regression.fold[day]] - slopes)).sum(axis=2)
        trials = replace(trials, predicted=trials.predicted + arrays.filled(change))
    return DriverFit(view, estimator, trials)


def _observed(history: History) -> DriverObservations:
    return DriverObservations(history.load, history.grid.temperature, history.labels.kind)
