"""Gives a job's step to one process at a time, and gives up on a step that never ends."""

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
from metercast.storage.tables.jobs import ClaimRow, JobRow

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
LONGEST_STEP = timedelta(hours=6)

_CUT_SHORT = (
    f"This job was cut short {MOST_ATTEMPTS} times: the process that ran it stopped, or lost the "
    "database. Check that the server has enough memory and disk space, then try again."
)
_OVERDUE = (
    f"This job made no progress for {LONGEST_STEP // timedelta(hours=1)} hours. "
    "Restart the server or worker that ran it, then try again."
)

_held: ContextVar[ClaimRow | None] = ContextVar("claim", default=None)


class TakenOverError(Exception):
    """The step is no longer this process's to do."""


def claim_step(ctx: Context, *, job_id: int, worker_id: str) -> tuple[JobRow, ClaimRow] | None:
    """Take the job's next step, from whoever began it before. None if there is nothing to do."""
    with ctx.write() as session:
        job = session.get(JobRow, job_id, with_for_update=True)
        if job is None or job.state not in UNFINISHED:
            return None
        claim = session.get(ClaimRow, job_id) or ClaimRow(job_id=job_id, attempts=0)
        if claim.attempts >= MOST_ATTEMPTS:
            _give_up(session, job, claim, _CUT_SHORT, ctx.now())
            return None
        claim.worker_id, claim.token, claim.claimed_at = worker_id, uuid4().hex, ctx.now()
        claim.attempts += 1
        session.add(claim)
        job.state, job.started_at = JobState.RUNNING, job.started_at or ctx.now()
    return job, claim


def release_step(session: Session, claim: ClaimRow) -> JobRow | None:
    """The job, locked, if the claim still stood."""
    job = session.get(JobRow, claim.job_id, with_for_update=True)
    standing = _standing(session, claim)
    if standing is None:
        return None
    session.delete(standing)
    return job


@contextmanager
def writing_under(claim: ClaimRow) -> Iterator[None]:
    """Inside, nothing is committed once the claim is lost: a paused process does no harm."""
    before = _held.set(claim)
    try:
        yield
    finally:
        _held.reset(before)


def give_up_overdue(ctx: Context) -> None:
    overdue = select(ClaimRow).where(ClaimRow.claimed_at < ctx.now() - LONGEST_STEP)
    with ctx.read() as session:
        claims = session.scalars(overdue).all()
    for claim in claims:
        with ctx.write() as session:
            job = session.get(JobRow, claim.job_id, with_for_update=True)
            if job and (standing := _standing(session, claim)):
                _give_up(session, job, standing, _OVERDUE, ctx.now())


@event.listens_for(Session, "before_commit")
def _check_claim(session: Session) -> None:
    claim = _held.get()
    if claim and _standing(session, claim) is None:
        raise TakenOverError


def _standing(session: Session, claim: ClaimRow) -> ClaimRow | None:
    return session.scalar(select(ClaimRow).filter_by(job_id=claim.job_id, token=claim.token))


def _give_up(session: Session, job: JobRow, claim: ClaimRow, error: str, now: datetime) -> None:
    logger.error("Job %s failed on %s: %s", job.id, claim.worker_id, error)
    job.state, job.error, job.finished_at = JobState.FAILED, error, now
    session.delete(claim)
