"""Starts DBOS in this process, and hands it the jobs that services queue."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dbos import DBOS, SetEnqueueOptions, SetWorkflowID

from metercast.jobs import workflows
from metercast.services import jobs
from metercast.services.context import Context
from metercast.services.queue import JobKind

logger = logging.getLogger(__name__)

# Constant, or an upgrade would strand the jobs that are queued.
APPLICATION_VERSION = "1"
EVERY_MINUTE = "* * * * *"
POLL_SECONDS = 0.1
DISPATCH_SECONDS = 10
STOP_SECONDS = 10

# Work that a person waits for has a queue of its own, and so has work that waits for other servers.
# Within a queue, 1 goes first.
AWAITED, BATCH, OUTSIDE, TICKS = "awaited", "batch", "outside", "ticks"
LANES = {
    JobKind.FORECAST: (AWAITED, 1),
    JobKind.WEATHER: (OUTSIDE, 1),
    JobKind.ALERTS: (OUTSIDE, 1),
    JobKind.WATCHED_FOLDER: (AWAITED, 2),
    JobKind.BACKTEST: (AWAITED, 2),
    JobKind.ANOMALIES: (AWAITED, 2),
    JobKind.DAILY: (BATCH, 1),
    JobKind.BACKFILL: (BATCH, 2),
}


@contextmanager
def running_jobs(ctx: Context, *, executor_id: str, tick: str = EVERY_MINUTE) -> Iterator[None]:
    """`executor_id` must be the same after a restart, and no other live process may have it."""
    workflows.serve_context(ctx)
    DBOS(
        config={
            "name": "metercast",
            "system_database_url": ctx.settings.jobs_url(),
            "application_version": APPLICATION_VERSION,
            "executor_id": executor_id,
            "log_level": "WARNING",
            "scheduler_polling_interval_sec": 1,
        }
    )
    stopping = threading.Event()
    dispatcher = threading.Thread(target=_dispatch_until, args=(ctx, stopping), name="dispatcher")
    try:
        DBOS.launch()
        for queue in (AWAITED, BATCH, OUTSIDE):
            DBOS.register_queue(queue, worker_concurrency=1, polling_interval_sec=POLL_SECONDS)
        DBOS.register_queue(TICKS, global_concurrency=1, polling_interval_sec=0.5)
        DBOS.apply_schedules(
            [
                {
                    "schedule_name": "tick",
                    "workflow_fn": workflows.tick,
                    "schedule": tick,
                    "queue_name": TICKS,
                }
            ]
        )
        jobs.dispatch_all_again(ctx)
        DBOS.trigger_schedule("tick")
        dispatcher.start()
        yield
    finally:
        stopping.set()
        ctx.jobs_waiting.set()
        if dispatcher.is_alive():
            dispatcher.join()
        DBOS.destroy(workflow_completion_timeout_sec=STOP_SECONDS)


def _dispatch_until(ctx: Context, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            _dispatch(ctx)
        except Exception:
            logger.exception("Could not hand jobs to the queue; trying again shortly")
        ctx.jobs_waiting.wait(DISPATCH_SECONDS)
        ctx.jobs_waiting.clear()


def _dispatch(ctx: Context) -> None:
    while waiting := jobs.jobs_to_dispatch(ctx):
        for job in waiting:
            queue, priority = LANES[job.kind]
            with SetWorkflowID(job.workflow_id), SetEnqueueOptions(priority=priority):
                DBOS.enqueue_workflow(queue, workflows.job, job.id)
        jobs.mark_dispatched(ctx, job_ids=[job.id for job in waiting])
