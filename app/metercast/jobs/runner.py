"""Starts DBOS in this process, with the threads that hand it jobs and watch over it."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta

from dbos import DBOS

from metercast.domain.errors import StoreUnavailableError
from metercast.jobs import workflows
from metercast.jobs.dispatch import dispatch_some, requeue_lost_jobs
from metercast.jobs.heartbeat import Heartbeat
from metercast.jobs.lanes import AWAITED, BATCH, FOLDER, OUTSIDE, STUDIES, TICKS
from metercast.services.core.context import Context
from metercast.services.jobs import heartbeats, leases
from metercast.services.uploads.watched_folder import plan_watched_folder

logger = logging.getLogger(__name__)

# Constant, or an upgrade would strand the jobs that are queued.
APPLICATION_VERSION = "1"
EVERY_MINUTE = "* * * * *"
DISPATCH_SECONDS = 10
BEATS_PER_TAKEOVER_TIME = 6
_LONGER_THAN_A_TICK_SECONDS = 70


@contextmanager
def running_jobs(
    ctx: Context,
    *,
    executor_id: str,
    tick: str = EVERY_MINUTE,
    batch: bool = True,
    is_server: bool = True,
    takeover_after: timedelta = timedelta(minutes=1),
    stop_seconds: int = 10,
    on_beat: Callable[[], object] = lambda: None,
) -> Iterator[None]:
    """`executor_id` should be the same after a restart, and no other live process may have it.

    Others take over this process's jobs when it has been silent for `takeover_after`.
    """
    process = workflows.Process(ctx, executor_id)
    workflows.serve_process(process)
    heartbeat = Heartbeat(process, runs_batch=batch, takeover_after=takeover_after)

    def beat() -> None:
        heartbeat.beat()
        on_beat()

    def stop() -> None:
        DBOS.destroy(workflow_completion_timeout_sec=stop_seconds if process.running else 0)
        with suppress(StoreUnavailableError):
            heartbeats.sign_off(ctx, worker_id=executor_id)

    seconds = takeover_after.total_seconds()
    with ExitStack() as stack:
        stack.callback(stop)
        _launch(process, tick, [*[BATCH] * batch, *[FOLDER] * is_server])
        stack.enter_context(_repeating("heartbeat", beat, seconds / BEATS_PER_TAKEOVER_TIME))
        stack.enter_context(_repeating("upkeep", lambda: _keep_up(process), min(seconds, 60)))
        stack.enter_context(
            _repeating("dispatch", lambda: dispatch_some(ctx), DISPATCH_SECONDS, ctx.jobs_waiting)
        )
        yield


def _launch(process: workflows.Process, tick: str, further_queues: list[str]) -> None:
    DBOS(
        config={
            "name": "metercast",
            "system_database_url": process.ctx.settings.jobs_url(),
            "application_version": APPLICATION_VERSION,
            "executor_id": process.executor_id,
            "log_level": "WARNING",
            "scheduler_polling_interval_sec": 1,
            "sys_db_pool_size": 8,
        }
    )
    DBOS.listen_queues([AWAITED, OUTSIDE, STUDIES, TICKS, *further_queues])
    DBOS.launch()
    # Each poll costs the process and the database CPU time, so only awaited work is polled fast.
    DBOS.register_queue(AWAITED, worker_concurrency=1, polling_interval_sec=0.1)
    # Two batch jobs are held and take turns, so that no time is lost in waiting for the next poll.
    DBOS.register_queue(BATCH, worker_concurrency=2, polling_interval_sec=0.2)
    DBOS.register_queue(OUTSIDE, worker_concurrency=1, polling_interval_sec=0.5)
    DBOS.register_queue(STUDIES, worker_concurrency=1, polling_interval_sec=1)
    DBOS.register_queue(FOLDER, worker_concurrency=1, polling_interval_sec=1)
    DBOS.register_queue(TICKS, global_concurrency=1, polling_interval_sec=1)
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
    DBOS.trigger_schedule("tick")


def _keep_up(process: workflows.Process) -> None:
    requeue_lost_jobs(process.ctx)
    leases.fail_overdue_jobs(process.ctx)
    # Ticks go to any process, and a worker that takes them all cannot see the folder.
    if time.monotonic() - process.ticked_at > _LONGER_THAN_A_TICK_SECONDS:
        plan_watched_folder(process.ctx)


@contextmanager
def _repeating(
    name: str, task: Callable[[], bool | None], seconds: float, wake: threading.Event | None = None
) -> Iterator[None]:
    """Run the task now, and again at once if it returns True, or else when woken or due."""
    stopping, alarm = threading.Event(), wake or threading.Event()

    def repeat() -> None:
        while not stopping.is_set():
            try:
                if task():
                    continue
            except Exception as error:
                is_plain = isinstance(error, StoreUnavailableError)
                logger.warning("The %s failed, and is tried again", name, exc_info=not is_plain)
            alarm.wait(seconds)
            alarm.clear()

    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        alarm.set()
        thread.join()
