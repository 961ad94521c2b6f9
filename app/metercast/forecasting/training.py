"""Train a model, calibrate its band, and measure how well it did out of sample."""

from datetime import datetime

import numpy as np

from metercast.forecasting.bands import Bands
from metercast.forecasting.cleaning import clean_readings
from metercast.forecasting.days import lay_out
from metercast.forecasting.estimator import TRAINING_DAYS, Trials
from metercast.forecasting.history import History
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.intraday import Intraday
from metercast.forecasting.model import Model
from metercast.forecasting.reference.cards import Settings
from metercast.forecasting.registry import fitter
from metercast.forecasting.results import ModelInfo
from metercast.forecasting.threads import use_one_thread

RECENT_DAYS = 56
FEWEST_HOURS_JUDGED = 7 * 24
CLEARLY_WORSE = 1.2


def train(
    inputs: Inputs, *, before: datetime, model: str = "auto", settings: Settings | None = None
) -> Model:
    """Learn from the readings before `before`, and from no others."""
    fit = fitter(model, settings)
    use_one_thread()
    readings = clean_readings(inputs, in_utc(before))
    history = History(lay_out(inputs, readings, readings.hours[-1]))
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
        # The half point keeps a near-perfect profile from condemning a near-perfect model.
        clearly_worse_than_profile=(error or 0) > CLEARLY_WORSE * (profile_error or 0) + 0.5,
    )
    return Model(info, estimator, bands, intraday)


def _recent_errors(history: History, trials: Trials, end: int) -> tuple[float | None, float | None]:
    """The model's and the profile's error on the first two days ahead, over the same hours."""
    recent = (trials.cases.lead < 2) & (trials.cases.day >= end - RECENT_DAYS)
    cases = trials.cases[recent]
    actual = history.load[cases.day]
    use = np.nansum(np.abs(actual))
    if (~np.isnan(actual[cases.lead == 0])).sum() < FEWEST_HOURS_JUDGED or not use:
        return None, None
    own, profile = (
        float(100 * np.nansum(np.abs(predicted - actual)) / use)
        for predicted in (trials.predicted[recent], history.profile(cases))
    )
    return own, profile
