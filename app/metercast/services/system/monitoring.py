"""What supervisors and monitors ask about the installation as a whole."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import func, select

from metercast.domain.errors import StoreUnavailableError
from metercast.services.core.context import Context
from metercast.services.core.queue import UNFINISHED, JobState
from metercast.services.dashboard.portfolio import STALE_AFTER
from metercast.storage.connections import database_time, is_read_only
from metercast.storage.migrate import current_revision, known_revisions
from metercast.storage.tables.jobs import JobRow, WorkerRow
from metercast.storage.tables.meters import MeterRow

WATCHED_STATES = (*UNFINISHED, JobState.FAILED)


@dataclass(frozen=True)
class Vitals:
    meters: int
    stale_meters: int
    # By kind and state.
    jobs: Counter[tuple[str, str]]
    max_wait: timedelta
    processes: int
    batch_processes: int


def check_readiness(ctx: Context) -> None:
    with ctx.read() as session:
        if is_read_only(session.connection()):
            raise StoreUnavailableError("The database is read-only. Connect to one that is not.")
        if current_revision(session.connection()) != known_revisions()[0]:
            raise StoreUnavailableError(
                "Another version of Metercast has changed the database. Upgrade this server."
            )


def get_vitals(ctx: Context) -> Vitals:
    now = ctx.now()
    meters = select(func.count(MeterRow.id))
    jobs = select(JobRow.kind, JobRow.state, func.count()).where(JobRow.state.in_(WATCHED_STATES))
    oldest = select(func.min(JobRow.queued_at)).where(JobRow.state == JobState.QUEUED)
    with ctx.read() as session:
        is_alive = WorkerRow.alive_until >= database_time(session.connection())
        run_batch = session.scalars(select(WorkerRow.runs_batch).where(is_alive)).all()
        counts = session.execute(jobs.group_by(JobRow.kind, JobRow.state))
        return Vitals(
            meters=session.scalar(meters) or 0,
            stale_meters=session.scalar(meters.where(MeterRow.last_reading < now - STALE_AFTER))
            or 0,
            jobs=Counter({(kind, state): count for kind, state, count in counts}),
            max_wait=now - (session.scalar(oldest) or now),
            processes=len(run_batch),
            batch_processes=sum(run_batch),
        )
