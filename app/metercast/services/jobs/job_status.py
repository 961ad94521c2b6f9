"""The job list that users see, and the bookkeeping of the queue."""

from collections.abc import Collection
from datetime import datetime, timedelta
from uuid import uuid4

from pydantic import Field
from sqlalchemy import ColumnElement, Select, delete, exists, func, select
from sqlalchemy.orm import Session, aliased

from metercast.domain.errors import ConflictError
from metercast.services.core.context import QUEUED_A_JOB, Context
from metercast.services.core.lookup import find
from metercast.services.core.queue import UNFINISHED, JobKind, JobState, enqueue
from metercast.services.core.schemas import MAX_ID, Page, Paging, Record, page_of
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow

HISTORY_KEPT = timedelta(days=14)
DISPATCHED_AT_ONCE = 25
CHECKED_AT_ONCE = 200

_LATER = aliased(JobRow)
# Of a meter's job: it failed, and none of its kind has been done since.
STILL_FAILED = (JobRow.state == JobState.FAILED) & ~exists().where(
    _LATER.meter_id == JobRow.meter_id,
    _LATER.kind == JobRow.kind,
    _LATER.id > JobRow.id,
    _LATER.state == JobState.DONE,
)


class Job(Record):
    id: int
    kind: JobKind
    title: str
    state: JobState
    progress: float = Field(description="From 0 to 1.")
    error: str | None
    building_id: int | None
    building_name: str | None
    meter_id: int | None
    meter_name: str | None
    queued_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class UnfinishedJob(Record):
    id: int
    kind: JobKind
    workflow_id: str


TITLES = {
    JobKind.DAILY: "Daily forecast",
    JobKind.FORECAST: "New forecast after a change",
    JobKind.BACKTEST: "Backtest of the newest weeks",
    JobKind.BACKFILL: "Backtest of further days",
    JobKind.WEATHER: "Fetching weather",
    JobKind.WATCHED_FOLDER: "Import from the watched folder",
    JobKind.ANOMALIES: "Looking for anomalies",
    JobKind.ALERTS: "Sending alerts",
    JobKind.STUDY: "Trying out models",
}


def list_jobs(
    ctx: Context,
    *,
    paging: Paging,
    states: tuple[JobState, ...] = (),
    meter_id: int | None = None,
    building_id: int | None = None,
) -> Page[Job]:
    """Newest first."""
    conditions: list[ColumnElement[bool]] = [JobRow.state.in_(states)] if states else []
    if meter_id is not None:
        conditions.append(JobRow.meter_id == meter_id)
    if building_id is not None:
        conditions.append(JobRow.building_id == building_id)
    with ctx.read() as session:
        query = select(JobRow).where(*conditions).order_by(JobRow.id.desc())
        return page_of(session, query, paging, lambda row: as_job(session, row))


def count_failures(ctx: Context, *, kinds: Collection[JobKind], meter_id: int | None = None) -> int:
    """Count the meters' jobs that failed and have not been made good."""
    query = select(func.count(JobRow.id)).where(STILL_FAILED, JobRow.kind.in_(kinds))
    with ctx.read() as session:
        return session.scalar(query.filter_by(meter_id=meter_id) if meter_id else query) or 0


def get_job(ctx: Context, *, job_id: int) -> Job:
    with ctx.read() as session:
        return as_job(session, find(session, JobRow, job_id, "job"))


def retry_job(ctx: Context, *, job_id: int) -> Job:
    """Queue what a failed job left undone, in its place."""
    with ctx.write() as session:
        failed = find(session, JobRow, job_id, "job", lock=True)
        if failed.state != JobState.FAILED:
            raise ConflictError(
                f"Only a failed job can be tried again; this one is {failed.state}."
            )
        session.delete(failed)
        job = enqueue(
            session,
            JobKind(failed.kind),
            now=ctx.now(),
            building_id=failed.building_id,
            meter_id=failed.meter_id,
            work=failed.work,
        )
        return as_job(session, job)


def jobs_to_dispatch(ctx: Context, *, last: Collection[JobKind] = ()) -> list[UnfinishedJob]:
    query = _select_unfinished(~JobRow.dispatched).order_by(JobRow.kind.in_(last), JobRow.id)
    with ctx.read() as session:
        return list(
            map(UnfinishedJob.model_validate, session.execute(query.limit(DISPATCHED_AT_ONCE)))
        )


def record_dispatch(ctx: Context, *, dispatched: Collection[UnfinishedJob]) -> int:
    """Returns how many were recorded."""
    with ctx.write() as session:
        rows = session.scalars(_lock_unchanged(dispatched)).all()
        for job in rows:
            job.dispatched = True
        return len(rows)


def dispatched_jobs(ctx: Context, *, after: int) -> list[UnfinishedJob]:
    """The oldest unfinished jobs past an id that the queue should be holding."""
    query = _select_unfinished(JobRow.dispatched & (JobRow.id > after)).order_by(JobRow.id)
    with ctx.read() as session:
        return list(
            map(UnfinishedJob.model_validate, session.execute(query.limit(CHECKED_AT_ONCE)))
        )


def reset_dispatch(ctx: Context, *, lost: Collection[UnfinishedJob]) -> int:
    """Under new workflow ids, since DBOS ignores one that it knows. Returns how many."""
    with ctx.write() as session:
        rows = session.scalars(_lock_unchanged(lost)).all()
        for job in rows:
            job.workflow_id, job.dispatched = uuid4().hex, False
        session.info[QUEUED_A_JOB] = bool(rows)
        return len(rows)


def prune_jobs(ctx: Context) -> None:
    before = ctx.now() - HISTORY_KEPT
    with ctx.write() as session:
        # Ids grow with time, so the newer history need not be read.
        newer = select(JobRow.id).where(JobRow.queued_at >= before).order_by(JobRow.id).limit(1)
        old = JobRow.id < (session.scalar(newer) or MAX_ID)
        session.execute(delete(JobRow).where(old, JobRow.finished_at < before))


def _select_unfinished(condition: ColumnElement[bool]) -> Select[int, str, str]:
    columns = select(JobRow.id, JobRow.kind, JobRow.workflow_id)
    return columns.where(JobRow.state.in_(UNFINISHED), condition)


def _lock_unchanged(jobs: Collection[UnfinishedJob]) -> Select[JobRow]:
    """Select the jobs that are still as they were read. A locked one waits for the next round."""
    query = select(JobRow).where(
        JobRow.id.in_([job.id for job in jobs]),
        JobRow.workflow_id.in_([job.workflow_id for job in jobs]),
        JobRow.state.in_(UNFINISHED),
    )
    return query.with_for_update(skip_locked=True)


def as_job(session: Session, row: JobRow) -> Job:
    building = session.get(BuildingRow, row.building_id) if row.building_id else None
    meter = session.get(MeterRow, row.meter_id) if row.meter_id else None
    derived = {
        "title": TITLES[JobKind(row.kind)],
        "building_name": building and building.name,
        "meter_name": meter and meter.name,
    }
    return Job.model_validate(
        {name: getattr(row, name) for name in Job.model_fields.keys() - derived.keys()} | derived
    )
