"""Grid search over a model's settings, scored on a hold-out of the latest weeks."""

from collections.abc import Iterable, Iterator
from datetime import datetime

import numpy as np
from pydantic import BaseModel

from metercast.domain.errors import NoHistoryError
from metercast.forecasting import Inputs
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import History
from metercast.forecasting.estimator import concat_samples, training_samples
from metercast.forecasting.inputs import in_utc
from metercast.forecasting.models.reference.base import Reference, fold_start_days
from metercast.forecasting.registry import estimator_class, model_card


class Trial(BaseModel, frozen=True):
    """`mae` is in the meter's unit, over both days of the forecasts of `days` held-out days."""

    model: str
    settings: dict[str, int | float]
    mae: float
    days: int


def tune(inputs: Inputs, *, before: datetime, model: str, skip: int = 0) -> Iterator[Trial]:
    """Yield a trial for each of the card's candidates, past the first `skip`.

    Only the readings before `before` are used: the last four weeks validate, and the rest train.
    """
    card, estimator = model_card(model), estimator_class(model)
    if not (card.candidates[skip:] and issubclass(estimator, Reference)):
        return
    readings = clean_readings(inputs, in_utc(before))
    history = History(build_day_grid(inputs, readings, readings.hours[-1]))
    end = len(history.load)
    if not estimator.can_learn(history, end):
        raise NoHistoryError(
            f"Tuning {model} takes {estimator.min_training_days} days of readings before the first "
            "day compared. Choose a later first day, or do without tuning."
        )
    (holdout_start,) = fold_start_days(history, end, folds=1)
    samples = concat_samples([training_samples(history, end, (lead, lead)) for lead in (0, 1)])
    samples = samples[samples.origin >= holdout_start]
    for settings in card.candidates[skip:]:
        predicted = estimator.fit_once(history, holdout_start, settings).predict(history, samples)
        mae = float(np.nanmean(np.abs(predicted - history.load[samples.day])))
        yield Trial(model=model, settings=settings, mae=mae, days=len(np.unique(samples.day)))


def best_settings(trials: Iterable[Trial]) -> dict[str, int | float]:
    """Those of the lowest error, the earliest among equals. With no trials, none."""
    best = min(trials, key=lambda trial: trial.mae, default=None)
    return dict(best.settings) if best else {}
