"""Does a study's next step. One that runs twice is stored once."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python
from sqlalchemy import select
from sqlalchemy.orm import Session, undefer

from metercast.domain.errors import MetercastError, NoHistoryError
from metercast.domain.hours import DAY, day_start
from metercast.evaluation import experiments
from metercast.forecasting import Inputs
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, timezone_of
from metercast.services.core.queue import RemainingWork
from metercast.services.core.schemas import user_message
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.studies.comparison_steps import (
    ComparisonPlan,
    TaskOutcome,
    conclude_comparison,
    run_task,
)
from metercast.services.studies.lifecycle import StudyKind, StudyState, end_study
from metercast.storage.columns import Matrix
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.studies import StudyRow, StudyStepRow

logger = logging.getLogger(__name__)

# The last day's forecast is judged on the day after it too.
_DAYS_AFTER = 3


@dataclass(frozen=True)
class _Conclusion:
    summary: str | None = None
    result: Any = None
    hours: Matrix | None = None
    error: str | None = None


def run_study_job(ctx: Context, job: JobRow) -> RemainingWork | None:
    """The job keeps naming all its studies, since that is how a study finds it."""
    running = select(StudyRow).where(
        StudyRow.id.in_(job.work.get("studies", [])), StudyRow.state == StudyState.RUNNING
    )
    with ctx.read() as session:
        studies = session.scalars(
            running.options(undefer(StudyRow.plan)).order_by(StudyRow.id)
        ).all()
    if not studies:
        return None
    _store(ctx, studies[0], _next_step(ctx, studies[0]))
    left = sum(len(study.steps) - study.steps_done for study in studies)
    return RemainingWork(job.work, 1 / left) if left > 1 else None


def _next_step(ctx: Context, study: StudyRow) -> BaseModel | _Conclusion:
    stored = select(StudyStepRow.outcome).filter_by(study_id=study.id).order_by(StudyStepRow.number)
    try:
        with ctx.read() as session:
            inputs, outcomes = _inputs(session, study), list(session.scalars(stored))
    except NoHistoryError:
        return _Conclusion(
            error="The readings of these days were undone meanwhile. Start it again."
        )
    try:
        return _STEPS[StudyKind(study.kind)](inputs, study.plan, outcomes)
    except Exception as error:
        is_plain = isinstance(error, MetercastError)
        logger.error("Study %s failed: %s", study.id, error, exc_info=not is_plain)
        return _Conclusion(error=user_message(error))


def _inputs(session: Session, study: StudyRow) -> Inputs:
    timezone = timezone_of(session, meter_row(session, study.meter_id))
    first, end = (
        day_start(day, timezone) for day in (study.first_day, study.last_day + _DAYS_AFTER * DAY)
    )
    return load_inputs(
        session, study.meter_id, start=end, end=end, first_start=first, for_any_model=True
    ).inputs


def _comparison_step(
    inputs: Inputs, planned: dict[str, Any], stored: list[str]
) -> BaseModel | _Conclusion:
    plan = ComparisonPlan.model_validate(planned)
    outcomes = list(map(TaskOutcome.model_validate_json, stored))
    if len(outcomes) < len(plan.tasks):
        return run_task(inputs, plan, outcomes)
    result, hours = conclude_comparison(inputs, plan, outcomes)
    return _Conclusion(result.ranking.sentence, result, hours)


def _experiment_step(
    inputs: Inputs, planned: dict[str, Any], stored: list[str]
) -> BaseModel | _Conclusion:
    plan = experiments.Plan.model_validate(planned)
    if len(stored) < len(plan.steps):
        return experiments.run_step(inputs, plan.steps[len(stored)])
    findings = experiments.conclude(plan, map(experiments.StepResult.model_validate_json, stored))
    return _Conclusion(findings.summary, findings)


def _store(ctx: Context, study: StudyRow, outcome: BaseModel | _Conclusion) -> None:
    with ctx.write() as session:
        row = session.get(StudyRow, study.id, with_for_update=True)
        # Meanwhile it may have been deleted or cancelled, or the step done elsewhere.
        if row is None or (row.state, row.steps_done) != (study.state, study.steps_done):
            return
        if isinstance(outcome, BaseModel):
            text = outcome.model_dump_json()
            session.add(StudyStepRow(study_id=row.id, number=row.steps_done, outcome=text))
            row.steps_done += 1
        elif outcome.error:
            row.error = outcome.error
            end_study(session, row, StudyState.FAILED, ctx.now())
        else:
            row.summary, row.hours, row.steps_done = outcome.summary, outcome.hours, len(row.steps)
            row.result = to_jsonable_python(outcome.result)
            end_study(session, row, StudyState.DONE, ctx.now())


_STEPS: dict[StudyKind, Callable[[Inputs, dict[str, Any], list[str]], BaseModel | _Conclusion]] = {
    StudyKind.COMPARISON: _comparison_step,
    StudyKind.EXPERIMENTS: _experiment_step,
}
