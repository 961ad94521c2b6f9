"""The two workflows. Their steps must keep their order, or jobs in flight fail on an upgrade."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from dbos import DBOS, WorkflowStatus

from metercast.services.core.context import Context
from metercast.services.system import job_handlers

_FINISHED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_PRUNED_AT_ONCE = 1000


@dataclass
class Process:
    """What the workflows of this process share."""

    ctx: Context
    executor_id: str
    running: list[str | None] = field(default_factory=list)
    ticked_at: float = field(default_factory=time.monotonic)
    batch_turn: threading.Lock = field(default_factory=threading.Lock)


# DBOS is one object in a process, and passes a workflow nothing but its stored arguments.
_processes: list[Process] = []


def serve_process(process: Process) -> None:
    _processes[:] = [process]


def find_workflows(**filters: Any) -> list[WorkflowStatus]:
    return DBOS.list_workflows(**filters, load_input=False, load_output=False)


@DBOS.workflow(name="job")
def job(job_id: int, is_batch: bool = False) -> None:
    with _noted_as_running():
        while _job_step(job_id, is_batch):
            pass


@DBOS.workflow(name="tick")
def tick(_scheduled_for: datetime, _context: Any) -> None:
    with _noted_as_running():
        _tick_step()


@contextmanager
def _noted_as_running() -> Iterator[None]:
    running, workflow_id = _processes[0].running, DBOS.workflow_id
    running.append(workflow_id)
    try:
        yield
    finally:
        running.remove(workflow_id)


# A step raises only when the database is away, so it waits for it: five seconds apart, for an hour.
# After that the job is dispatched anew.
@DBOS.step(
    name="job_step", retries_allowed=True, interval_seconds=5, backoff_rate=1, max_attempts=720
)
def _job_step(job_id: int, is_batch: bool) -> bool:
    process = _processes[0]
    with process.batch_turn if is_batch else nullcontext():
        return job_handlers.run_step(process.ctx, job_id=job_id, worker_id=process.executor_id)


@DBOS.step(name="tick_step")
def _tick_step() -> None:
    process = _processes[0]
    process.ticked_at = time.monotonic()
    # One tick does all that is due, so those that queued up behind a slow one are dropped.
    _delete_all(name="tick", status="ENQUEUED")
    job_handlers.tick(process.ctx)
    # The jobs table is the history that users see, so DBOS need not keep one too.
    _delete_all(status=_FINISHED)


def _delete_all(**filters: Any) -> None:
    while found := find_workflows(**filters, limit=_PRUNED_AT_ONCE):
        DBOS.delete_workflows([workflow.workflow_id for workflow in found])
        if len(found) < _PRUNED_AT_ONCE:
            return
