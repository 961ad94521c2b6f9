"""Learn the drivers' effects, fit a model with them, and see whether it beats the one without."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from metercast.forecasting import arrays
from metercast.forecasting.arrays import Floats
from metercast.forecasting.drivers.effects import (
    RECENT_DAYS,
    DriverEffects,
    DriverView,
    has_recent_days,
    place_drivers,
)
from metercast.forecasting.drivers.regression import Observed, Regression, related
from metercast.forecasting.estimator import TRAINING_DAYS, Estimator, Trials
from metercast.forecasting.history import History

Fit = Callable[[History, int], tuple[Estimator, Trials]]


@dataclass(frozen=True, eq=False)
class DriverFit:
    """`trials` are of the view's history, from which the drivers' effect is gone."""

    view: DriverView
    estimator: Estimator
    trials: Trials

    @property
    def trials_of_use(self) -> Trials:
        effect = self.view.effect[self.trials.cases.day]
        return replace(self.trials, predicted=self.trials.predicted + effect)


def testable(history: History, end: int, drivers: pd.DataFrame | None) -> dict[str, Floats]:
    """The drivers that share enough days with the readings, the latest weeks among them."""
    return {
        name: values
        for name, values in place_drivers(drivers, history.grid).items()
        if has_recent_days(history.load + values, end)
        and Regression.of(_observed(history), end, [values])
    }


def fit_with_drivers(
    fit: Fit, history: History, end: int, offered: dict[str, Floats], *, as_inputs: bool
) -> DriverFit | None:
    """None if no driver goes with the use."""
    seen = _observed(history)
    kept = {name: offered[name] for name in related(seen, end, offered)}
    regression = Regression.of(seen, end, list(kept.values())) if kept else None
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
        day, anchor = trials.cases.day, trials.cases.anchor
        unusual = view.terms[day] - arrays.mean_before(view.terms, RECENT_DAYS)[anchor]
        change = (unusual * (unseen_slopes[regression.fold[day]] - slopes)).sum(axis=2)
        trials = replace(trials, predicted=trials.predicted + arrays.filled(change))
    return DriverFit(view, estimator, trials)


def _observed(history: History) -> Observed:
    return Observed(history.load, history.grid.temperature, history.labels.kind)
