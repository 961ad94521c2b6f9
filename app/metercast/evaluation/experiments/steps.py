"""The experiments as short steps, each with one training, whose results can be stored as JSON."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.hours import (
    DAY,
    EPOCH,
    HOUR,
    day_start,
    days_between,
    local_date,
    on_the_clock,
)
from metercast.domain.weather import TEMPERATURE
from metercast.evaluation.experiments.variants import (
    TEMPERATURE_MAE_C,
    Variant,
    with_temperature_error,
    without_calendar,
)
from metercast.evaluation.model_comparison import HORIZON_HOURS
from metercast.forecasting import Forecast, Inputs, train
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.false_start import without_false_start
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import installed_card

RETRAIN_EVERY_DAYS = 28
MIN_INITIAL_TRAINING_DAYS = 21
MIN_TEST_DAYS = 14
MAX_TEST_DAYS = 364
# The model that is never retrained is replayed in steps of at most this length.
MAX_STEP_DAYS = 6 * RETRAIN_EVERY_DAYS
# A wrong temperature needs a forecast of its own for each day, so a long test takes a sample.
MAX_TEMPERATURE_DAYS = 91


class Step(BaseModel, frozen=True):
    """One training, at the midnight of `trained_on`, and a forecast from each of the `days`.

    The `temperature_days` are also forecast with each size of temperature error.
    """

    kind: Literal["usual", "no_calendar", "never_retrained"]
    model: str
    trained_on: date
    days: tuple[date, ...]
    temperature_days: tuple[date, ...] = ()
    settings: dict[str, int | float] = {}


class Plan(BaseModel, frozen=True):
    """The `steps` to run, which are none if the history is too short.

    `days_of_history` counts the days with a reading. `special_days` are the days tested on which
    the calendar departs from the weekly pattern.
    """

    model: str
    days_of_history: int
    special_days: tuple[date, ...] = ()
    has_weather: bool = False
    steps: tuple[Step, ...] = ()


class ErrorSums(BaseModel, frozen=True):
    """One forecast's absolute errors and absolute use, summed over its hours with a reading.

    `percent_error` sums the absolute percentage errors of the `hours_with_use`.
    """

    variant: Variant
    day: date
    error: float
    use: float
    percent_error: float
    hours_with_use: int


class StepResult(BaseModel, frozen=True):
    """The errors of a step's forecasts, and whether its model used the weather."""

    step: Step
    # Stored results have this key.
    misses: tuple[ErrorSums, ...] = ()
    uses_weather: bool = False


def plan(
    inputs: Inputs,
    *,
    model: str = "auto",
    settings: Settings | None = None,
    days: int = MAX_TEST_DAYS,
) -> Plan:
    """Plan the experiments on up to `days` of the latest days. Nothing is trained yet.

    The first third of the history, and at least 21 days, is left to learn from. Raises
    `InvalidInputError` unless `days` is 14 to 364 and the model and its settings are valid.
    """
    checked = installed_card(model).resolve_settings(settings)
    if not MIN_TEST_DAYS <= days <= MAX_TEST_DAYS:
        raise InvalidInputError(
            f"The experiments run on {MIN_TEST_DAYS} to {MAX_TEST_DAYS} days, not {days}."
        )
    history = _days_with_values(without_false_start(inputs).readings, inputs.site.timezone)
    n_training_days = max(MIN_INITIAL_TRAINING_DAYS, len(history) // 3)
    test_days = [day for day in history[n_training_days:] if day > history[-1] - days * DAY]
    if len(test_days) < MIN_TEST_DAYS:
        return Plan(model=model, days_of_history=len(history))

    calendar, first = inputs.site.calendar, test_days[0]
    special_days = tuple(
        day for day in test_days if calendar.category(day) != calendar.weekly[day.weekday()]
    )
    temperature_days = _sample_temperature_days(inputs, test_days)

    steps = []
    for period in _periods(test_days, first, RETRAIN_EVERY_DAYS):
        step = Step(kind="usual", model=model, settings=checked, trained_on=period[0], days=period)
        sampled = tuple(day for day in period if day in temperature_days)
        steps.append(step.model_copy(update={"temperature_days": sampled}))
        if special_days:
            steps.append(step.model_copy(update={"kind": "no_calendar"}))
    # Until the first retraining, the model that is never retrained is the usual one.
    steps += [
        Step(kind="never_retrained", model=model, settings=checked, trained_on=first, days=period)
        for period in _periods(test_days, first + RETRAIN_EVERY_DAYS * DAY, MAX_STEP_DAYS)
    ]
    return Plan(
        model=model,
        days_of_history=len(history),
        special_days=special_days,
        has_weather=bool(temperature_days),
        steps=tuple(steps),
    )


def run_step(inputs: Inputs, step: Step) -> StepResult:
    """Train one model and score its forecasts, on the `inputs` that the plan was made from.

    Steps can run in any order, and the same step gives the same result again. One without
    readings to learn from gives a result without errors.
    """
    timezone = inputs.site.timezone
    step_inputs = without_calendar(inputs) if step.kind == "no_calendar" else inputs
    try:
        trained = train(
            step_inputs,
            before=day_start(step.trained_on, timezone),
            model=step.model,
            settings=step.settings,
        )
    except NoHistoryError:
        return StepResult(step=step)
    starts = [day_start(day, timezone) for day in step.days]
    # Hours in which the meter was at fault say nothing of a forecast.
    clean = clean_readings(inputs, starts[-1] + HORIZON_HOURS * HOUR)
    readings = pd.Series(clean.values, clean.hours)
    errors = [
        _score_forecast(Variant(step.kind), forecast, readings, timezone)
        for forecast in trained.forecast_each(step_inputs, starts=starts, hours=HORIZON_HOURS)
    ]
    for day in step.temperature_days if trained.info.uses_weather else ():
        start = day_start(day, timezone)
        for variant, mae_c in TEMPERATURE_MAE_C.items():
            degraded = with_temperature_error(inputs, start, HORIZON_HOURS, mae_c)
            forecast = trained.forecast(degraded, start=start, hours=HORIZON_HOURS)
            errors.append(_score_forecast(variant, forecast, readings, timezone))
    return StepResult(
        step=step,
        misses=tuple(each for each in errors if each),
        uses_weather=trained.info.uses_weather,
    )


def _score_forecast(
    variant: Variant, forecast: Forecast, readings: pd.Series, timezone: str
) -> ErrorSums | None:
    actual = readings.reindex(forecast.points.index).to_numpy()
    known = ~np.isnan(actual)
    if not known.any():
        return None
    error = np.abs(forecast.points["forecast"].to_numpy() - actual)[known]
    use = np.abs(actual[known])
    has_use = use > 0
    return ErrorSums(
        variant=variant,
        day=local_date(forecast.start, timezone),
        error=error.sum(),
        use=use.sum(),
        percent_error=100 * (error[has_use] / use[has_use]).sum(),
        hours_with_use=int(has_use.sum()),
    )


def _sample_temperature_days(inputs: Inputs, test_days: list[date]) -> set[date]:
    """Evenly spread over the days that have a temperature."""
    if inputs.weather is None or TEMPERATURE not in inputs.weather:
        return set()
    known = set(_days_with_values(inputs.weather[TEMPERATURE], inputs.site.timezone))
    candidates = [day for day in test_days if day in known]
    stride = max(math.ceil(len(candidates) / MAX_TEMPERATURE_DAYS), 1)
    return set(candidates[::stride])


def _days_with_values(values: pd.Series, timezone: str) -> list[date]:
    if values.empty:
        return []
    hours = pd.DatetimeIndex(values.index)[np.isfinite(values.to_numpy(float, na_value=np.nan))]
    return [EPOCH + day * DAY for day in np.unique(on_the_clock(hours, timezone, "D")).tolist()]


def _periods(days: list[date], first: date, n_days: int) -> Iterator[tuple[date, ...]]:
    """The `days` in each stretch of `n_days` calendar days from `first` on, if it has any."""
    for start in days_between(first, days[-1] + DAY)[::n_days]:
        if period := tuple(day for day in days if start <= day < start + n_days * DAY):
            yield period
