"""Starts the experiments on what is worth fixing."""

from pydantic import Field

from metercast.domain import wording
from metercast.domain.errors import NoHistoryError
from metercast.evaluation import experiments
from metercast.evaluation.experiments.steps import (
    MAX_TEST_DAYS,
    MIN_INITIAL_TRAINING_DAYS,
    MIN_TEST_DAYS,
)
from metercast.services.core.context import Context
from metercast.services.core.schemas import RequestModel
from metercast.services.forecasts.inputs import (
    load_latest_inputs,
)
from metercast.services.studies.lifecycle import Study, StudyKind, add_study

_STEP_DESCRIPTIONS = {
    "usual": "Forecasting as usual, and with a wrong temperature",
    "no_calendar": "Forecasting without the calendar",
    "never_retrained": "Forecasting without retraining",
}


class NewExperiments(RequestModel):
    days: int = Field(
        MAX_TEST_DAYS,
        ge=MIN_TEST_DAYS,
        le=MAX_TEST_DAYS,
        description="At most this many of the latest days are tested.",
    )


def start_experiments(ctx: Context, *, meter_id: int, request: NewExperiments) -> Study:
    """All three, on the meter's own model."""
    with ctx.read() as session:
        loaded = load_latest_inputs(session, meter_id)
    plan = experiments.plan(
        loaded.inputs, model=loaded.model, settings=loaded.model_settings, days=request.days
    )
    days = [day for step in plan.steps for day in step.days]
    if not days:
        raise NoHistoryError(
            f"The experiments take {MIN_INITIAL_TRAINING_DAYS} days of readings to learn from and "
            f"{MIN_TEST_DAYS} recent ones to test on, and this meter has "
            f"{wording.count(plan.days_of_history, 'day')} in all. Upload more, and try again."
        )
    steps = [
        f"{_STEP_DESCRIPTIONS[step.kind]}: {wording.days(step.days[0], step.days[-1])}"
        for step in plan.steps
    ]
    return add_study(
        ctx,
        meter_id,
        StudyKind.EXPERIMENTS,
        plan,
        steps=steps,
        models=[plan.model],
        days=(min(days), max(days)),
    )
