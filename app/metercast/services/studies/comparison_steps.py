"""A comparison of models as short steps: tune each, backtest each, and ask what each learnt."""

import logging
from collections.abc import Sequence
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field

from metercast.domain import wording
from metercast.domain.errors import MetercastError, NoHistoryError
from metercast.domain.hours import DAY, day_start
from metercast.evaluation import model_comparison
from metercast.evaluation.ranking import Ranking, rank
from metercast.evaluation.tuning import Trial, best_settings, tune
from metercast.forecasting import Inputs, train
from metercast.forecasting.models.reference.base import Reference
from metercast.forecasting.models.reference.charts import Chart
from metercast.forecasting.models.reference.introspection import model_charts
from metercast.forecasting.registry import estimator_class, model_card
from metercast.services.core.schemas import Record, user_message
from metercast.storage.columns import Matrix

logger = logging.getLogger(__name__)

BAND_COLUMNS = ("forecast", "lower", "upper")
Numbers = dict[str, int | float]


class Task(BaseModel, frozen=True):
    """Tuning tries one `candidate` before the days, and explaining learns up to their end."""

    action: Literal["tune", "backtest", "explain"]
    model: str
    first_day: date
    days: int
    candidate: int = 0

    @property
    def description(self) -> str:
        title = model_card(self.model).title
        days = wording.days(self.first_day, self.first_day + (self.days - 1) * DAY)
        return {
            "tune": f"{title}: trying setting {self.candidate + 1}",
            "backtest": f"{title}: forecasting {days}",
            "explain": f"{title}: looking at what it learnt",
        }[self.action]


class ComparisonPlan(BaseModel, frozen=True):
    """`settings` are those of a model that is not tuned."""

    first_day: date
    days: int
    settings: dict[str, Numbers]
    tasks: list[Task]


class TaskOutcome(BaseModel, frozen=True):
    task: Task
    trial: Trial | None = None
    backtest: model_comparison.ComparisonStepResult | None = None
    charts: tuple[Chart, ...] = ()
    problem: str | None = None


class ComparisonResult(Record):
    ranking: Ranking
    trials: list[Trial] = Field(description="Each setting that tuning tried.")
    explanations: dict[str, tuple[Chart, ...]] = Field(description="By model, where it has any.")
    left_out: dict[str, str] = Field(description="The models that failed, and why.")
    notes: list[str]


def plan_comparison(
    settings: dict[str, Numbers], *, first_day: date, days: int, tuned: bool
) -> ComparisonPlan:
    backtests = model_comparison.plan(list(settings), first_day=first_day, days=days)
    tasks = [
        Task(action="tune", model=model, first_day=first_day, days=days, candidate=candidate)
        for model in settings
        for candidate in range(len(model_card(model).candidates) if tuned else 0)
    ]
    tasks += [
        Task(action="backtest", model=step.model, first_day=step.first_day, days=step.days)
        for step in backtests
    ]
    tasks += [
        Task(action="explain", model=model, first_day=first_day, days=days) for model in settings
    ]
    return ComparisonPlan(first_day=first_day, days=days, settings=settings, tasks=tasks)


def run_task(inputs: Inputs, plan: ComparisonPlan, earlier: Sequence[TaskOutcome]) -> TaskOutcome:
    """The task that follows the `earlier` ones. A model's failure is its outcome."""
    task = plan.tasks[len(earlier)]
    own = [outcome for outcome in earlier if outcome.task.model == task.model]
    if _failed_models(own):
        return TaskOutcome(task=task)
    settings = best_settings(o.trial for o in own if o.trial) or plan.settings[task.model]
    try:
        outcome = _perform(inputs, task, settings)
        # JSON has no NaN, so a model that gives one fails here, and not when all are ranked.
        return TaskOutcome.model_validate_json(outcome.model_dump_json())
    except Exception as error:
        logger.warning(
            "%s failed: %s", task.description, error, exc_info=not isinstance(error, MetercastError)
        )
        is_too_young = task.action == "tune" and isinstance(error, NoHistoryError)
        problem = "There are too few readings before the days compared."
        return TaskOutcome(task=task, problem=problem if is_too_young else user_message(error))


def conclude_comparison(
    inputs: Inputs, plan: ComparisonPlan, outcomes: Sequence[TaskOutcome]
) -> tuple[ComparisonResult, Matrix]:
    """The result, and the hours as a study's row keeps them."""
    left_out = _failed_models(outcomes)
    if len(left_out) == len(plan.settings):
        raise MetercastError(f"No model could be tried. {next(iter(left_out.values()))}")
    kept = [outcome for outcome in outcomes if outcome.task.model not in left_out]
    backtests = [outcome.backtest for outcome in kept if outcome.backtest]
    ranking = rank(inputs, backtests)
    result = ComparisonResult(
        ranking=ranking,
        trials=[outcome.trial for outcome in kept if outcome.trial],
        explanations={outcome.task.model: outcome.charts for outcome in kept if outcome.charts},
        left_out=left_out,
        notes=list(dict.fromkeys(_note(outcome) for outcome in kept if outcome.problem)),
    )
    return result, _hourly_matrix(inputs, plan, ranking, backtests)


def _perform(inputs: Inputs, task: Task, settings: Numbers) -> TaskOutcome:
    timezone = inputs.site.timezone
    if task.action == "tune":
        before = day_start(task.first_day, timezone)
        trials = tune(inputs, before=before, model=task.model, skip=task.candidate)
        return TaskOutcome(task=task, trial=next(trials, None))
    if task.action == "backtest":
        step = model_comparison.ComparisonStep(
            model=task.model, settings=settings, first_day=task.first_day, days=task.days
        )
        return TaskOutcome(task=task, backtest=model_comparison.run_step(inputs, step))
    # Only a model that has something to show is worth another training.
    if getattr(estimator_class(task.model), "charts", Reference.charts) is Reference.charts:
        return TaskOutcome(task=task)
    end = day_start(task.first_day + task.days * DAY, timezone)
    trained = train(inputs, before=end, model=task.model, settings=settings)
    return TaskOutcome(task=task, charts=model_charts(trained))


def _failed_models(outcomes: Sequence[TaskOutcome]) -> dict[str, str]:
    return {o.task.model: o.problem for o in outcomes if o.problem and o.task.action == "backtest"}


def _note(outcome: TaskOutcome) -> str:
    title = model_card(outcome.task.model).title
    if outcome.task.action == "tune":
        return f"{title} could not be tuned in full. {outcome.problem}"
    return f"{title} could not show what it learnt. {outcome.problem}"


def _hourly_matrix(
    inputs: Inputs,
    plan: ComparisonPlan,
    ranking: Ranking,
    backtests: list[model_comparison.ComparisonStepResult],
) -> Matrix:
    start, end = (
        day_start(plan.first_day + days * DAY, inputs.site.timezone) for days in (0, plan.days)
    )
    hours = pd.date_range(start, end, freq="h", inclusive="left")
    columns = [hours.to_series().map(pd.Timestamp.timestamp), inputs.readings.reindex(hours)]
    forecasts = model_comparison.forecasts_by_model(backtests)
    for standing in ranking.standings:
        own = forecasts[standing.model]
        latest = own[~own.index.duplicated(keep="last")].reindex(hours)
        columns += [latest[name] for name in BAND_COLUMNS]
    return np.column_stack([column.to_numpy(float) for column in columns])
