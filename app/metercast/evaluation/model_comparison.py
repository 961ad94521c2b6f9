"""Backtest several models on the same days, in short steps whose results can be stored as JSON."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel, model_validator

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY, FIRST_YEAR, LAST_YEAR, day_start, days_between
from metercast.evaluation.backtest import backtest
from metercast.evaluation.paired_series import HOUR_SECONDS
from metercast.forecasting import Inputs
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.registry import estimator_class, installed_card

HORIZON_HOURS = 48
MAX_COMPARISON_DAYS = 3660
# Release 0.1 stored no `is_fallback`, and only these names tell its fallbacks apart.
_FALLBACK_METHODS_OF_0_1 = (
    "Average of the readings so far",
    "Profile of recent days",
    "Profile of the same season",
)


class ComparisonStep(BaseModel, frozen=True):
    """One model, trained at `first_day` and then issuing a forecast at each local midnight."""

    model: str
    settings: dict[str, int | float]
    first_day: date
    days: int


class Issued(BaseModel, frozen=True):
    """One forecast of a step. Each list has a value for every hour of the horizon."""

    start: datetime
    method: str
    is_fallback: bool
    forecast: list[float]
    lower: list[float]
    upper: list[float]

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, stored: dict[str, Any]) -> dict[str, Any]:
        return {"is_fallback": stored.get("method") in _FALLBACK_METHODS_OF_0_1, **stored}


class ComparisonStepResult(BaseModel, frozen=True):
    step: ComparisonStep
    seconds: float
    issued: list[Issued]


def plan(
    models: Sequence[str],
    *,
    first_day: date,
    days: int,
    retrain_every: int = 28,
    settings: Mapping[str, Settings] | None = None,
) -> list[ComparisonStep]:
    """Period by period, so that a comparison that was cut short has days common to all."""
    if not models:
        raise InvalidInputError("Choose at least one model to compare.")
    for subject, n_days in (
        ("A comparison runs for", days),
        ("Retraining comes every", retrain_every),
    ):
        if not 1 <= n_days <= MAX_COMPARISON_DAYS:
            raise InvalidInputError(f"{subject} 1 to {MAX_COMPARISON_DAYS} days, not {n_days}.")
    if not FIRST_YEAR <= first_day.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a first day in the years {FIRST_YEAR} to {LAST_YEAR}.")
    settings = settings or {}
    checked = {name: installed_card(name).resolve_settings(settings.get(name)) for name in models}
    return [
        ComparisonStep(
            model=name,
            settings=model_settings,
            first_day=first_day + offset * DAY,
            days=min(retrain_every, days - offset),
        )
        for offset in range(0, days, retrain_every)
        for name, model_settings in checked.items()
    ]


def run_step(
    inputs: Inputs, step: ComparisonStep, *, timer: Callable[[], float] = time.perf_counter
) -> ComparisonStepResult:
    """The time covers training and forecasting, but not importing the model's library."""
    # Imports the library.
    estimator_class(step.model)
    days = days_between(step.first_day, step.first_day + step.days * DAY)
    starts = [day_start(day, inputs.site.timezone) for day in days]
    started_at = timer()
    forecasts = backtest(
        inputs,
        starts,
        hours=HORIZON_HOURS,
        # A step trains once, unless its history is short.
        retrain_every=(step.days + 1) * DAY,
        model=step.model,
        settings=step.settings,
    )
    issued = [
        Issued(
            start=forecast.start.to_pydatetime(),
            method=forecast.method,
            is_fallback=forecast.fallback is not None,
            forecast=forecast.points["forecast"].tolist(),
            lower=forecast.points["lower"].tolist(),
            upper=forecast.points["upper"].tolist(),
        )
        for forecast in forecasts
    ]
    return ComparisonStepResult(step=step, seconds=timer() - started_at, issued=issued)


def forecasts_by_model(results: Iterable[ComparisonStepResult]) -> dict[str, pd.DataFrame]:
    """Each model's `forecast`, `lower`, `upper` and `lead` (1-48), by the hour in UTC.

    An hour comes once for each forecast that covers it. Of a day that was run twice, the later
    result counts.
    """
    by_model: dict[str, dict[datetime, Issued]] = {}
    for result in results:
        by_start = by_model.setdefault(result.step.model, {})
        by_start.update({forecast.start: forecast for forecast in result.issued})
    return {
        model: _to_frame([by_start[start] for start in sorted(by_start)])
        for model, by_start in by_model.items()
    }


def _to_frame(forecasts: list[Issued]) -> pd.DataFrame:
    starts = np.array([forecast.start.timestamp() for forecast in forecasts], np.int64)
    seconds = (starts[:, None] + HOUR_SECONDS * np.arange(HORIZON_HOURS)).ravel()
    columns = {
        name: np.array([getattr(forecast, name) for forecast in forecasts], float).ravel()
        for name in ("forecast", "lower", "upper")
    }
    lead = np.tile(np.arange(1, HORIZON_HOURS + 1), len(forecasts))
    return pd.DataFrame(columns | {"lead": lead}, pd.to_datetime(seconds, unit="s", utc=True))
