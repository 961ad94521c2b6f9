"""The experiments as short steps, each with one training, whose results can be stored as JSON."""

from collections.abc import Iterable
from datetime import date, timedelta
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
    DEGREES_OFF,
    Variant,
    with_temperature_error,
    without_calendar,
)
from metercast.forecasting import Forecast, Inputs, train
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import installed_card

HOURS = 48
RETRAIN_EVERY = 28
FEWEST_DAYS_LEARNT, FEWEST_DAYS_TESTED, MOST_DAYS_TESTED = 21, 14, 364
LONGEST_STEP_DAYS = 6 * RETRAIN_EVERY
# A wrong temperature needs a forecast of its own for each day, so a long test takes a sample.
MOST_TEMPERATURE_DAYS = 91


class Step(BaseModel, frozen=True):
    """One training, at the midnight of `trained_on`, and a forecast from each of the `days`."""

    kind: Literal["usual", "no_calendar", "never_retrained"]
    model: str
    trained_on: date
    days: tuple[date, ...]
    temperature_days: tuple[date, ...] = ()
    settings: dict[str, int | float] = {}


class Plan(BaseModel, frozen=True):
    """`special_days` are those that the calendar tells from the weekly pattern."""

    model: str
    days_of_history: int
    special_days: tuple[date, ...] = ()
    has_weather: bool = False
    steps: tuple[Step, ...] = ()


class Miss(BaseModel, frozen=True):
    """One forecast's absolute errors and absolute use, summed over its hours with a reading."""

    variant: Variant
    day: date
    error: float
    use: float
    percent_error: float
    hours_with_use: int


class StepResult(BaseModel, frozen=True):
    step: Step
    misses: tuple[Miss, ...] = ()
    uses_weather: bool = False


def plan(
    inputs: Inputs,
    *,
    model: str = "auto",
    settings: Settings | None = None,
    days: int = MOST_DAYS_TESTED,
) -> Plan:
    """Test on up to `days` of the latest days, leaving a third of the history to start from."""
    chosen = installed_card(model).checked(settings)
    if not FEWEST_DAYS_TESTED <= days <= MOST_DAYS_TESTED:
        raise InvalidInputError(
            f"The experiments run on {FEWEST_DAYS_TESTED} to {MOST_DAYS_TESTED} days, not {days}."
        )
    read = _days_with(inputs.readings, inputs.site.timezone)
    tested = read[max(FEWEST_DAYS_LEARNT, len(read) // 3) :]
    tested = [day for day in tested if day > read[-1] - days * DAY]
    if len(tested) < FEWEST_DAYS_TESTED:
        return Plan(model=model, days_of_history=len(read))

    calendar, first = inputs.site.calendar, tested[0]
    special = [day for day in tested if calendar.category(day) != calendar.weekly[day.weekday()]]
    weather = pd.Series() if inputs.weather is None else inputs.weather.get(TEMPERATURE)
    known = set() if weather is None else set(_days_with(weather, inputs.site.timezone))
    with_weather = [day for day in tested if day in known]
    sampled = set(with_weather[:: max(-(-len(with_weather) // MOST_TEMPERATURE_DAYS), 1)])

    steps = []
    for period in _periods(tested, first, RETRAIN_EVERY):
        step = Step(kind="usual", model=model, settings=chosen, trained_on=period[0], days=period)
        wrong = tuple(day for day in period if day in sampled)
        steps.append(step.model_copy(update={"temperature_days": wrong}))
        if special:
            steps.append(step.model_copy(update={"kind": "no_calendar"}))
    steps += [
        Step(kind="never_retrained", model=model, settings=chosen, trained_on=first, days=period)
        for period in _periods(tested, first + RETRAIN_EVERY * DAY, LONGEST_STEP_DAYS)
    ]
    return Plan(
        model=model,
        days_of_history=len(read),
        special_days=tuple(special),
        has_weather=bool(with_weather),
        steps=tuple(steps),
    )


def run_step(inputs: Inputs, step: Step) -> StepResult:
    """Steps can run in any order, and the same step gives the same result again."""
    timezone = inputs.site.timezone
    seen = without_calendar(inputs) if step.kind == "no_calendar" else inputs
    try:
        trained = train(
            seen,
            before=day_start(step.trained_on, timezone),
            model=step.model,
            settings=step.settings,
        )
    except NoHistoryError:
        return StepResult(step=step)
    starts = [day_start(day, timezone) for day in step.days]
    # Hours in which the meter was at fault say nothing of a forecast.
    clean = clean_readings(inputs, starts[-1] + HOURS * HOUR)
    actual = pd.Series(clean.values, clean.hours)
    made = [
        (Variant(step.kind), forecast)
        for forecast in trained.forecast_each(seen, starts=starts, hours=HOURS)
    ]
    for day in step.temperature_days if trained.info.uses_weather else ():
        start = day_start(day, timezone)
        for variant, degrees in DEGREES_OFF.items():
            spoilt = with_temperature_error(inputs, start, HOURS, degrees)
            made.append((variant, trained.forecast(spoilt, start=start, hours=HOURS)))
    misses = (_miss(variant, forecast, actual, timezone) for variant, forecast in made)
    return StepResult(
        step=step,
        misses=tuple(miss for miss in misses if miss),
        uses_weather=trained.info.uses_weather,
    )


def _miss(variant: Variant, made: Forecast, actual: pd.Series, timezone: str) -> Miss | None:
    used = actual.reindex(made.points.index).to_numpy()
    known = ~np.isnan(used)
    if not known.any():
        return None
    error, size = np.abs(made.points["forecast"].to_numpy() - used)[known], np.abs(used[known])
    return Miss(
        variant=variant,
        day=local_date(made.start, timezone),
        error=error.sum(),
        use=size.sum(),
        percent_error=100 * (error[size > 0] / size[size > 0]).sum(),
        hours_with_use=int((size > 0).sum()),
    )


def _days_with(values: pd.Series, timezone: str) -> list[date]:
    if values.empty:
        return []
    hours = pd.DatetimeIndex(values.index)[np.isfinite(values.to_numpy(float, na_value=np.nan))]
    return [EPOCH + day * DAY for day in np.unique(on_the_clock(hours, timezone, "D")).tolist()]


def _periods(days: list[date], first: date, length: int) -> Iterable[tuple[date, ...]]:
    for begin in days_between(first, days[-1] + DAY)[::length]:
        if period := tuple(day for day in days if begin <= day < begin + timedelta(days=length)):
            yield period
