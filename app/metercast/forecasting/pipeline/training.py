"""Train a model, calibrate its band, and measure how well it did out of sample."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import History
from metercast.forecasting.drivers.selection import DriverFit, fit_with_drivers, testable
from metercast.forecasting.estimator import TRAINING_DAYS, OutOfFold
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.pipeline.model import Driven, Model
from metercast.forecasting.postprocess.intraday import Intraday
from metercast.forecasting.postprocess.prediction_intervals import Bands
from metercast.forecasting.registry import fitter, model_card
from metercast.forecasting.results import ModelInfo
from metercast.forecasting.threads import use_one_thread
from metercast.numerics.types import Bools, Floats

RECENT_DAYS = 56
FEWEST_HOURS_JUDGED = 7 * 24
CLEARLY_WORSE = 1.2
# Drivers must cut the error by this share, and by more where few days leave room for luck.
LEAST_CUT = 0.02
LUCKY_DAYS = 4


def train(
    inputs: Inputs, *, before: datetime, model: str = "auto", settings: Settings | None = None
) -> Model:
    """Learn from the readings before `before`, and from no others."""
    fit = fitter(model, settings)
    use_one_thread()
    readings = clean_readings(inputs, in_utc(before))
    history = History(build_day_grid(inputs, readings, readings.hours[-1]))
    usable = ~np.isnan(readings.values)
    day = history.grid.slots(readings.hours) // 24
    end = int(day[usable].max()) + 1
    estimator, trials = fit(history, end)
    bands, intraday = Bands.fit(history, trials), Intraday.fit(history, trials)

    learnt = day >= end - TRAINING_DAYS
    error, profile_error = _recent_errors(history, trials, end)
    info = ModelInfo(
        name=model,
        method=estimator.method,
        first_reading=readings.hours[int((usable & learnt).argmax())],
        last_reading=readings.hours[-1],
        hours_used=int((usable & learnt).sum()),
        hours_masked=int((readings.masked & learnt).sum()),
        uses_weather=estimator.uses_weather,
        settings=estimator.settings,
        error_pct=error,
        profile_error_pct=profile_error,
        clearly_worse_than_profile=_is_clearly_worse(error, profile_error),
        drivers=() if inputs.drivers is None else tuple(map(str, inputs.drivers.columns)),
    )
    plain, way = Model(info, estimator, bands, intraday), model_card(model).drivers
    if not way or not (offered := testable(history, end, inputs.drivers)):
        return plain
    plain = replace(plain, info=replace(info, error_without_drivers_pct=error))
    fitted = fit_with_drivers(fit, history, end, offered, as_inputs=way == "inputs")
    return (fitted and _if_drivers_help(plain, trials, fitted, history, end)) or plain


def _if_drivers_help(
    plain: Model, plain_trials: OutOfFold, fitted: DriverFit, history: History, end: int
) -> Model | None:
    profile = OutOfFold(plain_trials.samples, history.profile(plain_trials.samples))
    tried = [_by_lead(history, one, end) for one in (fitted.trials_of_use, plain_trials, profile)]
    misses = np.abs(np.array(tried) - history.load)
    judged = np.isfinite(misses.sum(axis=0))
    use = np.abs(np.broadcast_to(history.load, judged.shape)[judged]).sum()
    if judged[0].sum() < FEWEST_HOURS_JUDGED or not use:
        return None
    error, without, profile_error = (100 * misses[:, judged].sum(axis=1) / use).tolist()
    view, estimator = fitted.view, fitted.estimator
    if error >= without * (1 - max(LEAST_CUT, LUCKY_DAYS / view.history.mostly_read.sum())):
        return None
    info = replace(
        plain.info,
        method=estimator.method,
        settings=estimator.settings,
        error_pct=error,
        profile_error_pct=profile_error,
        clearly_worse_than_profile=_is_clearly_worse(error, profile_error),
        drivers_used=True,
        error_without_drivers_pct=without,
        drivers_kept=view.effects.names,
    )
    bands, intraday = (
        Bands.fit(view.history, fitted.trials),
        Intraday.fit(view.history, fitted.trials),
    )
    return Model(info, estimator, bands, intraday, Driven(view.effects, plain))


def _by_lead(history: History, trials: OutOfFold, end: int) -> Floats:
    """The recent trials as two leads by days by hours, so that different models' line up."""
    recent, table = _are_recent(trials, end), np.full((2, *history.load.shape), np.nan)
    table[trials.samples.lead[recent], trials.samples.day[recent]] = trials.predicted[recent]
    return table


def _are_recent(trials: OutOfFold, end: int) -> Bools:
    return (trials.samples.lead < 2) & (trials.samples.day >= end - RECENT_DAYS)


def _is_clearly_worse(error: float | None, profile_error: float | None) -> bool:
    # The half point keeps a near-perfect profile from condemning a near-perfect model.
    return (error or 0) > CLEARLY_WORSE * (profile_error or 0) + 0.5


def _recent_errors(
    history: History, trials: OutOfFold, end: int
) -> tuple[float | None, float | None]:
    """The model's and the profile's error on the first two days ahead, over the same hours."""
    recent = _are_recent(trials, end)
    samples = trials.samples[recent]
    actual = history.load[samples.day]
    use = np.nansum(np.abs(actual))
    if (~np.isnan(actual[samples.lead == 0])).sum() < FEWEST_HOURS_JUDGED or not use:
        return None, None
    own, profile = (
        float(100 * np.nansum(np.abs(predicted - actual)) / use)
        for predicted in (trials.predicted[recent], history.profile(samples))
    )
    return own, profile
