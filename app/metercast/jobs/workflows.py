"""The two workflows. Their steps must keep their order, or jobs in flight fail on an upgrade."""

from datetime import datetime
from typing import Any

from dbos import DBOS

from metercast.services import work
from metercast.services.context import Context

_FINISHED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_PRUNED_AT_ONCE = 5000

# DBOS is one object in a process, and passes a workflow nothing but its stored arguments.
_contexts: list[Context] = []


def serve_context(ctx: Context) -> None:
    _contexts[:] = [ctx]


@DBOS.workflow(name="job")
def job(job_id: int) -> None:
    while _job_step(job_id):
        pass


@DBOS.workflow(name="tick")
def tick(_scheduled_for: datetime, _context: Any) -> None:
    _tick_step()


# A step raises only when the database is away, so it waits for it: five seconds apart, for a day.
@DBOS.step(
    name="job_step", retries_allowed=True, interval_seconds=5, backoff_rate=1, max_attempts=17280
)
def _job_step(job_id: int) -> bool:
    return work.run_step(_contexts[0], job_id=job_id)


@DBOS.step(name="tick_step")
def _tick_step() -> None:
    work.tick(_contexts[0])
    # The jobs table is the history that users see, so DBOS need not keep one too.
    finished = DBOS.list_workflows(
        status=_FINISHED, limit=_PRUNED_AT_ONCE, load_input=False, load_output=False
    )
    if finished:
        DBOS.delete_workflows([workflow.workflow_id for workflow in finished])
