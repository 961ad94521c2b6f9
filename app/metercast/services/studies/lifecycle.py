"""Studies are comparisons of models and experiments: what both have in common."""

from collections.abc import Sequence
from datetime import date, datetime
from enum import StrEnum

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError
from metercast.evaluation.experiments import Findings
from metercast.services.core.context import Context
from metercast.services.core.lookup import find, meter_row
from metercast.services.core.queue import JobKind, JobState, enqueue_for
from metercast.services.core.schemas import Page, Paging, Record, page_of
from metercast.services.studies.comparison_steps import ComparisonResult
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.studies import StudyRow, StudyStepRow

MAX_KEPT_PER_KIND = 10
_LAST_STEP = "Putting the results together"
_JOB_GONE = "Its job stopped before the end. Start it again."


class StudyKind(StrEnum):
    COMPARISON = "comparison"
    EXPERIMENTS = "experiments"


class StudyState(StrEnum):
    RUNNING = "running"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"


class Study(Record):
    id: int
    meter_id: int
    kind: StudyKind
    state: StudyState
    progress: float = Field(description="From 0 to 1.")
    doing: str | None = Field(description="The step that a running study is at.")
    models: list[str]
    first_day: date
    last_day: date = Field(description="The last day on which a forecast starts.")
    summary: str | None = Field(description="What it found, in a sentence or two.")
    error: str | None
    created_at: datetime
    finished_at: datetime | None


class StudyWithResult(Study):
    """Once it is done, it has the one of these that goes with its kind."""

    comparison: ComparisonResult | None = None
    experiments: Findings | None = None


def list_studies(
    ctx: Context, *, meter_id: int, paging: Paging, kind: StudyKind | None = None
) -> Page[Study]:
    """Newest first."""
    with ctx.read() as session:
        query = select(StudyRow).filter_by(meter_id=meter_row(session, meter_id).id)
        query = (query.filter_by(kind=kind) if kind else query).order_by(StudyRow.id.desc())
        return page_of(session, query, paging, lambda row: _as_study(session, row))


def get_study(ctx: Context, *, study_id: int) -> StudyWithResult:
    with ctx.read() as session:
        row = study_row(session, study_id)
        result = {row.kind: row.result} if row.state == StudyState.DONE else {}
        return StudyWithResult.model_validate(vars(_as_study(session, row)) | result)


def cancel_study(ctx: Context, *, study_id: int) -> Study:
    """A step that is under way runs to its end, and what it finds is dropped."""
    with ctx.write() as session:
        row = study_row(session, study_id, lock=True)
        if row.state not in (StudyState.RUNNING, StudyState.CANCELLED):
            raise ConflictError("This study has already ended, so there is nothing to cancel.")
        end_study(session, row, StudyState.CANCELLED, row.finished_at or ctx.now())
        return _as_study(session, row)


def delete_study(ctx: Context, *, study_id: int) -> None:
    with ctx.write() as session:
        session.delete(study_row(session, study_id, lock=True))


def study_row(session: Session, study_id: int, *, lock: bool = False) -> StudyRow:
    return find(session, StudyRow, study_id, "study", lock=lock)


def add_study(
    ctx: Context,
    meter_id: int,
    kind: StudyKind,
    plan: BaseModel,
    *,
    steps: Sequence[str],
    models: Sequence[str],
    days: tuple[date, date],
) -> Study:
    """Queue a study, and forget the meter's oldest of its kind."""
    with ctx.write() as session:
        meter = meter_row(session, meter_id, lock=True)
        _make_room(session, meter, kind)
        row = StudyRow(
            meter_id=meter.id,
            kind=kind,
            state=StudyState.RUNNING,
            models=list(models),
            first_day=days[0],
            last_day=days[1],
            steps=[*steps, _LAST_STEP],
            plan=plan.model_dump(mode="json"),
            created_at=ctx.now(),
        )
        session.add(row)
        session.flush()
        enqueue_for(session, JobKind.STUDY, meter, ctx.now(), studies=[row.id])
        return _as_study(session, row)


def end_study(session: Session, row: StudyRow, state: StudyState, now: datetime) -> None:
    row.state, row.finished_at = state, now
    session.execute(delete(StudyStepRow).filter_by(study_id=row.id))


def _make_room(session: Session, meter: MeterRow, kind: StudyKind) -> None:
    query = select(StudyRow).filter_by(meter_id=meter.id, kind=kind).order_by(StudyRow.id.desc())
    earlier = session.scalars(query).all()
    for row in earlier:
        if _as_study(session, row).state is StudyState.RUNNING:
            raise ConflictError(
                f"This meter has one like it running (study {row.id}). "
                "Wait for it to end, or cancel it."
            )
    for row in earlier[MAX_KEPT_PER_KIND - 1 :]:
        session.delete(row)


def _as_study(session: Session, row: StudyRow) -> Study:
    derived: dict[str, object] = {"progress": row.steps_done / len(row.steps), "doing": None}
    if row.state == StudyState.RUNNING:
        # A job that is given up cannot tell its study, which goes on if the job is tried again.
        job = _job_of(session, row)
        if job is None or job.state == JobState.FAILED:
            derived |= {"state": StudyState.FAILED, "error": job.error if job else _JOB_GONE}
        else:
            is_waiting = job.state == JobState.QUEUED
            derived["doing"] = "Waiting for its turn" if is_waiting else row.steps[row.steps_done]
    stored = {name: getattr(row, name) for name in Study.model_fields.keys() - derived.keys()}
    return Study.model_validate(stored | derived)


def _job_of(session: Session, row: StudyRow) -> JobRow | None:
    query = select(JobRow).filter_by(meter_id=row.meter_id, kind=JobKind.STUDY)
    jobs = session.scalars(query.order_by(JobRow.id.desc())).all()
    return next((job for job in jobs if row.id in job.work.get("studies", ())), None)
