"""Train a model: fit the estimator, calibrate it on its out-of-fold residuals, and try drivers."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import History
from metercast.forecasting.drivers.selection import DriverFit, candidate_drivers, fit_with_drivers
from metercast.forecasting.estimator import TRAINING_DAYS, OutOfFold
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.pipeline.model import Driven, Model
from metercast.forecasting.pipeline.recent_error import (
    compare_drivers,
    is_clearly_worse,
    recent_errors,
)
from metercast.forecasting.postprocess.interval_calibration import calibrate_bands
from metercast.forecasting.postprocess.intraday import Intraday
from metercast.forecasting.registry import fit_function, model_card
from metercast.forecasting.results import ModelInfo
from metercast.forecasting.threads import use_one_thread

# Drivers must cut the recent error by this share. Few days leave room for chance, so the share is
# also at least the second value over the number of days.
MIN_DRIVER_GAIN = 0.02
DRIVER_CHANCE_DAYS = 4


def train(
    inputs: Inputs, *, before: datetime, model: str = "auto", settings: Settings | None = None
) -> Model:
    """Train a model of one meter. The same arguments always give the same model.

    It limits BLAS to one thread for the whole process.

    Args:
        inputs: The meter's data. Its drivers are used only if they cut the error.
        before: A time with a time zone. Readings at or after it are ignored.
        model: One of `MODEL_NAMES`.
        settings: Hyperparameters by name, for a model that has any. The rest take their defaults.

    Raises:
        InvalidInputError: If the model is unknown or not installed, a setting is unknown or out of
            range, or `before` has no time zone.
        NoHistoryError: If there is no usable reading before `before`.
    """
    fit = fit_function(model, settings)
    use_one_thread()
    readings = clean_readings(inputs, in_utc(before))
    history = History(build_day_grid(inputs, readings, readings.hours[-1]))
    usable = ~np.isnan(readings.values)
    day_of_reading = history.grid.slots(readings.hours) // 24
    end = int(day_of_reading[usable].max()) + 1
    estimator, oof = fit(history, end)

    in_training = day_of_reading >= end - TRAINING_DAYS
    errors = recent_errors(history, oof, end)
    info = ModelInfo(
        name=model,
        method=estimator.method,
        first_reading=readings.hours[int((usable & in_training).argmax())],
        last_reading=readings.hours[-1],
        hours_used=int((usable & in_training).sum()),
        hours_masked=int((readings.masked & in_training).sum()),
        uses_weather=estimator.uses_weather,
        settings=estimator.settings,
        error_pct=errors.model_pct,
        profile_error_pct=errors.profile_pct,
        clearly_worse_than_profile=is_clearly_worse(errors.model_pct, errors.profile_pct),
        drivers=() if inputs.drivers is None else tuple(map(str, inputs.drivers.columns)),
    )
    plain = Model(info, estimator, calibrate_bands(history, oof), Intraday.fit(history, oof))

    driver_mode = model_card(model).drivers
    candidates = candidate_drivers(history, end, inputs.drivers) if driver_mode else {}
    if not candidates:
        return plain
    plain = replace(plain, info=replace(info, error_without_drivers_pct=errors.model_pct))
    driver_fit = fit_with_drivers(fit, history, end, candidates, as_inputs=driver_mode == "inputs")
    return _choose_model(plain, oof, driver_fit, history, end) if driver_fit else plain


def _choose_model(
    plain: Model, plain_oof: OutOfFold, driver_fit: DriverFit, history: History, end: int
) -> Model:
    """The model with drivers if they cut the recent error enough, and otherwise `plain`."""
    errors = compare_drivers(history, driver_fit.oof_with_effect, plain_oof, end)
    if errors is None:
        return plain
    drivers, estimator = driver_fit.drivers, driver_fit.estimator
    min_gain = max(MIN_DRIVER_GAIN, DRIVER_CHANCE_DAYS / drivers.history.mostly_read.sum())
    if errors.with_drivers_pct >= errors.without_drivers_pct * (1 - min_gain):
        return plain
    info = replace(
        plain.info,
        method=estimator.method,
        settings=estimator.settings,
        error_pct=errors.with_drivers_pct,
        profile_error_pct=errors.profile_pct,
        clearly_worse_than_profile=is_clearly_worse(errors.with_drivers_pct, errors.profile_pct),
        drivers_used=True,
        error_without_drivers_pct=errors.without_drivers_pct,
        drivers_kept=drivers.effects.names,
    )
    bands = calibrate_bands(drivers.history, driver_fit.oof)
    intraday = Intraday.fit(drivers.history, driver_fit.oof)
    return Model(info, estimator, bands, intraday, Driven(drivers.effects, plain))
