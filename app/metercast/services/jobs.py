"""The job list that users see, and the bookkeeping of the queue."""

from datetime import datetime, timedelta

from pydantic import Field
from sqlalchemy import ColumnElement, delete, select, update
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError
from metercast.services.context import Context
from metercast.services.lookup import find
from metercast.services.queue import UNFINISHED, JobKind, JobState, enqueue
from metercast.services.records import Page, Paging, Record, page_of
from metercast.storage.tables import BuildingRow, JobRow, MeterRow

HISTORY_KEPT = timedelta(days=14)
DISPATCHED_AT_ONCE = 200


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


class Waiting(Record):
    id: int
    kind: JobKind
    workflow_id: str


TITLES = {
    JobKind.DAILY: "Daily forecast",
    JobKind.FORECAST: "New forecast after a change",
    JobKind.BACKTEST: "Backtest of the newest weeks",
    JobKind.BACKFILL: "Backtest of the year before",
    JobKind.WEATHER: "Fetching weather",
    JobKind.WATCHED_FOLDER: "Import from the watched folder",
    JobKind.ANOMALIES: "Looking for anomalies",
    JobKind.ALERTS: "Sending alerts",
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


def jobs_to_dispatch(ctx: Context) -> list[Waiting]:
    with ctx.read() as session:
        query = select(JobRow).where(JobRow.state.in_(UNFINISHED), ~JobRow.dispatched)
        rows = session.scalars(query.order_by(JobRow.id).limit(DISPATCHED_AT_ONCE))
        return [Waiting.model_validate(row) for row in rows]


def mark_dispatched(ctx: Context, *, job_ids: list[int]) -> None:
    with ctx.write() as session:
        session.execute(update(JobRow).where(JobRow.id.in_(job_ids)).values(dispatched=True))


def dispatch_all_again(ctx: Context) -> None:
    """DBOS ignores a job that it knows, so this costs nothing and mends a lost queue."""
    with ctx.write() as session:
        session.execute(update(JobRow).where(JobRow.state.in_(UNFINISHED)).values(dispatched=False))


def prune_jobs(ctx: Context) -> None:
    with ctx.write() as session:
        session.execute(delete(JobRow).where(JobRow.finished_at < ctx.now() - HISTORY_KEPT))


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
