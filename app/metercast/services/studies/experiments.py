"""What shapes a meter's use, and the experiments on what is worth fixing."""

from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain import wording
from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import DAY, HOUR
from metercast.evaluation import experiments
from metercast.evaluation.analysis import Analysis, analyse
from metercast.evaluation.experiments.steps import (
    FEWEST_DAYS_LEARNT,
    FEWEST_DAYS_TESTED,
    MOST_DAYS_TESTED,
)
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.schemas import RequestModel
from metercast.services.forecasts.inputs import MeterInputs, load_inputs, no_history
from metercast.services.studies.lifecycle import Study, StudyKind, add_study

ANALYSED_DAYS = 364
_DOING = {
    "usual": "Forecasting as usual, and with a wrong temperature",
    "no_calendar": "Forecasting without the calendar",
    "never_retrained": "Forecasting without retraining",
}


class NewExperiments(RequestModel):
    days: int = Field(
        MOST_DAYS_TESTED,
        ge=FEWEST_DAYS_TESTED,
        le=MOST_DAYS_TESTED,
        description="At most this many of the latest days are tested.",
    )


def get_analysis(ctx: Context, *, meter_id: int, days: int = ANALYSED_DAYS) -> Analysis:
    """Of the latest days with readings."""
    with ctx.read() as session:
        loaded = _load_latest(session, meter_id)
    return analyse(loaded.inputs, days=days)


def start_experiments(ctx: Context, *, meter_id: int, request: NewExperiments) -> Study:
    """All three, on the meter's own model."""
    with ctx.read() as session:
        loaded = _load_latest(session, meter_id)
    plan = experiments.plan(
        loaded.inputs, model=loaded.model, settings=loaded.model_settings, days=request.days
    )
    days = [day for step in plan.steps for day in step.days]
    if not days:
        raise NoHistoryError(
            f"The experiments take {FEWEST_DAYS_LEARNT} days of readings to learn from and "
            f"{FEWEST_DAYS_TESTED} recent ones to test on, and this meter has "
            f"{wording.count(plan.days_of_history, 'day')} in all. Upload more, and try again."
        )
    steps = [
        f"{_DOING[step.kind]}: {wording.days(step.days[0], step.days[-1])}" for step in plan.steps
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


def _load_latest(session: Session, meter_id: int) -> MeterInputs:
    meter = meter_row(session, meter_id)
    if meter.last_reading is None:
        raise no_history(meter)
    end = meter.last_reading + HOUR
    return load_inputs(session, meter_id, start=end, end=end + DAY)
