"""Backtest several models on the same days, in short steps whose results can be stored as JSON."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime

import numpy as np
import pandas as pd
from pydantic import BaseModel

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, FIRST_YEAR, LAST_YEAR, day_start, days_between
from metercast.evaluation.backtest import backtest
from metercast.forecasting import Inputs
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import estimator_class, installed_card

HOURS = 48
MOST_DAYS = 3660


class Step(BaseModel, frozen=True):
    """One model, trained at `first_day` and then issuing a forecast at each local midnight."""

    model: str
    settings: dict[str, int | float]
    first_day: date
    days: int


class Issued(BaseModel, frozen=True):
    start: datetime
    method: str
    forecast: list[float]
    lower: list[float]
    upper: list[float]


class StepResult(BaseModel, frozen=True):
    step: Step
    seconds: float
    issued: list[Issued]


def plan(
    models: Sequence[str],
    *,
    first_day: date,
    days: int,
    retrain_every: int = 28,
    settings: Mapping[str, Settings] | None = None,
) -> list[Step]:
    """Period by period, so that a comparison that was cut short has days common to all."""
    if not models:
        raise InvalidInputError("Choose at least one model to compare.")
    for what, count in (("A comparison runs for", days), ("Retraining comes every", retrain_every)):
        if not 1 <= count <= MOST_DAYS:
            raise InvalidInputError(f"{what} 1 to {MOST_DAYS} days, not {count}.")
    if not FIRST_YEAR <= first_day.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a first day in the years {FIRST_YEAR} to {LAST_YEAR}.")
    chosen = {name: installed_card(name).checked((settings or {}).get(name)) for name in models}
    return [
        Step(
            model=name,
            settings=own,
            first_day=first_day + done * DAY,
            days=min(retrain_every, days - done),
        )
        for done in range(0, days, retrain_every)
        for name, own in chosen.items()
    ]


def run_step(
    inputs: Inputs, step: Step, *, timer: Callable[[], float] = time.perf_counter
) -> StepResult:
    """The time covers training and forecasting, but not importing the model's library."""
    estimator_class(step.model)
    days = days_between(step.first_day, step.first_day + step.days * DAY)
    starts = [day_start(day, inputs.site.timezone) for day in days]
    began = timer()
    forecasts = backtest(
        inputs,
        starts,
        hours=HOURS,
        retrain_every=(step.days + 1) * DAY,
        model=step.model,
        settings=step.settings,
    )
    issued = [
        Issued(
            start=made.start.to_pydatetime(),
            method=made.method,
            forecast=made.points["forecast"].tolist(),
            lower=made.points["lower"].tolist(),
            upper=made.points["upper"].tolist(),
        )
        for made in forecasts
    ]
    return StepResult(step=step, seconds=timer() - began, issued=issued)


def forecasts_by_model(results: Iterable[StepResult]) -> dict[str, pd.DataFrame]:
    """Each model's `forecast`, `lower`, `upper` and `lead` (1-48), by the hour in UTC.

    An hour comes once for each forecast that covers it. Of a day that was run twice, the later
    result counts.
    """
    by_start: dict[str, dict[datetime, Issued]] = {}
    for result in results:
        by_start.setdefault(result.step.model, {}).update({i.start: i for i in result.issued})
    return {name: _frame([own[start] for start in sorted(own)]) for name, own in by_start.items()}


def _frame(issued: list[Issued]) -> pd.DataFrame:
    starts = np.array([one.start.timestamp() for one in issued], np.int64)
    seconds = (starts[:, None] + 3600 * np.arange(HOURS)).ravel()
    columns = {
        name: np.array([getattr(one, name) for one in issued], float).ravel()
        for name in ("forecast", "lower", "upper")
    }
    lead = np.tile(np.arange(1, HOURS + 1), len(issued))
    return pd.DataFrame(columns | {"lead": lead}, pd.to_datetime(seconds, unit="s", utc=True))
