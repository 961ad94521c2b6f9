import threading
from datetime import timedelta

from dbos import DBOS

from metercast.jobs.runner import running_jobs
from metercast.services.core.queue import RemainingWork
from metercast.services.jobs import job_status, leases
from metercast.services.system import job_handlers
from tests.support.databases import on_sqlite
from tests.support.jobs import from_outside, queue_a_job
from tests.support.web import wait_until

QUICK_TAKEOVER_TIME = timedelta(seconds=3)


def test_a_running_job_whose_workflow_is_gone_is_run_again(ctx, monkeypatch):
    job_id = queue_a_job(ctx, monkeypatch, lambda *_: None)
    job_status.record_dispatch(ctx, dispatched=job_status.jobs_to_dispatch(ctx))
    leases.acquire_lease(ctx, job_id=job_id, worker_id="gone")
    with running_jobs(ctx, executor_id="test"):
        wait_until(lambda: job_status.get_job(ctx, job_id=job_id).state == "done")


@on_sqlite
def test_a_job_whose_workflow_is_cancelled_midway_is_finished(ctx, monkeypatch):
    def step(_ctx, job):
        if not job.work:
            from_outside(DBOS.cancel_workflow, job.workflow_id)
            return RemainingWork({"rest": [1]}, 0.5)
        return None

    job_id = queue_a_job(ctx, monkeypatch, step)
    with running_jobs(ctx, executor_id="test", takeover_after=QUICK_TAKEOVER_TIME):
        wait_until(lambda: job_status.get_job(ctx, job_id=job_id).state == "done")


@on_sqlite
def test_ticks_that_wait_behind_a_slow_one_are_dropped(ctx, monkeypatch):
    may_end, waiting_at_start = threading.Event(), []

    def waiting():
        return len(DBOS.list_workflows(name="tick", status="ENQUEUED"))

    def slow_tick(_ctx):
        waiting_at_start.append(waiting())
        may_end.wait()

    monkeypatch.setattr(job_handlers, "tick", slow_tick)
    with running_jobs(ctx, executor_id="test", tick="0 0 1 1 *"):
        wait_until(lambda: waiting_at_start)
        for _ in range(5):
            DBOS.trigger_schedule("tick")
        assert waiting() == 5
        may_end.set()
        wait_until(lambda: len(waiting_at_start) > 1)
    assert waiting_at_start == [0, 0]
