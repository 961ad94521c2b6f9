"""Leases a job's step to one process at a time, and fails a job whose step never ends.

Each lease has a fencing token, which is checked before every commit of the step. A process that
was taken for dead, and wakes up after its step went to another, can therefore write nothing.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from uuid import uuid4

from sqlalchemy import event, select
from sqlalchemy.orm import Session

from metercast.services.core.context import Context
from metercast.services.core.queue import UNFINISHED, JobState
from metercast.storage.tables.jobs import JobRow, LeaseRow

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
MAX_STEP_DURATION = timedelta(hours=6)

_CUT_SHORT = (
    f"This job was cut short {MAX_ATTEMPTS} times: the process that ran it stopped, or lost the "
    "database. Check that the server has enough memory and disk space, then try again."
)
_OVERDUE = (
    f"This job made no progress for {MAX_STEP_DURATION // timedelta(hours=1)} hours. "
    "Restart the server or worker that ran it, then try again."
)

_current_lease: ContextVar[LeaseRow | None] = ContextVar("lease", default=None)


class LeaseLostError(Exception):
    """The step is no longer this process's to do."""


def acquire_lease(ctx: Context, *, job_id: int, worker_id: str) -> tuple[JobRow, LeaseRow] | None:
    """Lease the job's next step, from whoever began it before. None if there is nothing to do."""
    with ctx.write() as session:
        job = session.get(JobRow, job_id, with_for_update=True)
        if job is None or job.state not in UNFINISHED:
            return None
        lease = session.get(LeaseRow, job_id) or LeaseRow(job_id=job_id, attempts=0)
        if lease.attempts >= MAX_ATTEMPTS:
            _fail_job(session, job, lease, _CUT_SHORT, ctx.now())
            return None
        lease.worker_id, lease.token, lease.claimed_at = worker_id, uuid4().hex, ctx.now()
        lease.attempts += 1
        session.add(lease)
        job.state, job.started_at = JobState.RUNNING, job.started_at or ctx.now()
    return job, lease


def release_lease(session: Session, lease: LeaseRow) -> JobRow | None:
    """The job, locked, if the lease was still held."""
    job = session.get(JobRow, lease.job_id, with_for_update=True)
    stored = _stored_lease(session, lease)
    if stored is None:
        return None
    session.delete(stored)
    return job


@contextmanager
def fenced_by(lease: LeaseRow) -> Iterator[None]:
    """Inside, nothing is committed once the lease is lost: a paused process does no harm."""
    before = _current_lease.set(lease)
    try:
        yield
    finally:
        _current_lease.reset(before)


def fail_overdue_jobs(ctx: Context) -> None:
    overdue = select(LeaseRow).where(LeaseRow.claimed_at < ctx.now() - MAX_STEP_DURATION)
    with ctx.read() as session:
        leases = session.scalars(overdue).all()
    for lease in leases:
        with ctx.write() as session:
            job = session.get(JobRow, lease.job_id, with_for_update=True)
            if job and (stored := _stored_lease(session, lease)):
                _fail_job(session, job, stored, _OVERDUE, ctx.now())


@event.listens_for(Session, "before_commit")
def _check_fence(session: Session) -> None:
    lease = _current_lease.get()
    if lease and _stored_lease(session, lease) is None:
        raise LeaseLostError


def _stored_lease(session: Session, lease: LeaseRow) -> LeaseRow | None:
    return session.scalar(select(LeaseRow).filter_by(job_id=lease.job_id, token=lease.token))


def _fail_job(session: Session, job: JobRow, lease: LeaseRow, error: str, now: datetime) -> None:
    logger.error("Job %s failed on %s: %s", job.id, lease.worker_id, error)
    job.state, job.error, job.finished_at = JobState.FAILED, error, now
    session.delete(lease)
