import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from dbos import DBOS

from metercast.domain.errors import StoreUnavailableError
from metercast.jobs.runner import running_jobs
from metercast.services.core.queue import UNFINISHED, JobKind, enqueue
from metercast.services.core.schemas import EVERYTHING, Kind
from metercast.services.dashboard.portfolio import get_portfolio
from metercast.services.forecasts.store import list_forecasts
from metercast.services.jobs import job_status, leases
from metercast.services.jobs.daily_schedule import plan_daily_jobs, retry_daily_jobs
from metercast.services.readings.series import PostedReadings, post_readings
from metercast.services.system import job_handlers
from tests.support.databases import on_sqlite
from tests.support.operating import scheduled_by_meter
from tests.support.store import add_building, all_jobs, office_meter, run_jobs
from tests.support.web import wait_until

SHORT_LEASE = timedelta(seconds=3)


def queue_a_job(ctx, monkeypatch, step):
    monkeypatch.setitem(job_handlers.STEPS, JobKind.FORECAST, step)
    with ctx.write() as session:
        return enqueue(session, JobKind.FORECAST, now=ctx.now()).id


def from_outside(function, *arguments, **options):
    with ThreadPoolExecutor() as pool:
        pool.submit(function, *arguments, **options).result()


def failing(error):
    def fail(*_arguments, **_options):
        raise error

    return fail


def test_a_running_job_whose_workflow_is_gone_is_run_again(ctx, monkeypatch):
    job_id = queue_a_job(ctx, monkeypatch, lambda *_: None)
    job_status.mark_dispatched(ctx, dispatched=job_status.jobs_to_dispatch(ctx))
    leases.claim_step(ctx, job_id=job_id, worker_id="gone")
    with running_jobs(ctx, executor_id="test"):
        wait_until(lambda: job_status.get_job(ctx, job_id=job_id).state == "done")


@on_sqlite
def test_a_job_whose_workflow_is_cancelled_midway_is_finished(ctx, monkeypatch):
    def step(_ctx, job):
        if not job.work:
            from_outside(DBOS.cancel_workflow, job.workflow_id)
            return job_handlers.Unfinished({"rest": [1]}, 0.5)
        return None

    job_id = queue_a_job(ctx, monkeypatch, step)
    with running_jobs(ctx, executor_id="test", lease=SHORT_LEASE):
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


def test_a_step_that_was_taken_over_writes_nothing(ctx, monkeypatch):
    def step(ctx, job):
        from_outside(leases.claim_step, ctx, job_id=job.id, worker_id="other")
        add_building(ctx)

    job_id = queue_a_job(ctx, monkeypatch, step)
    assert job_handlers.run_step(ctx, job_id=job_id) is False
    assert job_status.get_job(ctx, job_id=job_id).state == "running"
    assert get_portfolio(ctx, paging=EVERYTHING).total == 0


def test_a_step_that_hangs_fails_its_job(ctx, clock, monkeypatch):
    job_id = queue_a_job(ctx, monkeypatch, None)
    leases.claim_step(ctx, job_id=job_id, worker_id="hung")
    states = []
    for _ in range(2):
        clock.advance(hours=4)
        leases.give_up_overdue(ctx)
        states.append(job_status.get_job(ctx, job_id=job_id).state)
    assert states == ["running", "failed"]


def test_a_write_that_is_always_refused_fails_the_job_with_its_cause(ctx, monkeypatch):
    job_id = queue_a_job(ctx, monkeypatch, failing(StoreUnavailableError("The disk is full.")))
    for _ in range(2):
        with pytest.raises(StoreUnavailableError):
            job_handlers.run_step(ctx, job_id=job_id)
    job_handlers.run_step(ctx, job_id=job_id)
    assert job_status.get_job(ctx, job_id=job_id).error == "The disk is full."


def test_a_passing_fault_does_not_cost_the_days_forecast(ctx, clock, monkeypatch):
    meter = office_meter(ctx, days=3)
    monkeypatch.setattr(job_handlers, "update_weather", failing(OSError()))
    with monkeypatch.context() as patch:
        patch.setattr(job_handlers, "issue_scheduled", failing(MemoryError()))
        job_handlers.tick(ctx)
        run_jobs(ctx, "daily")
    clock.advance(minutes=2)
    job_handlers.tick(ctx)
    run_jobs(ctx, "daily")
    assert (scheduled_by_meter(ctx), all_jobs(ctx, "failed")) == ({meter.id: 1}, [])


@on_sqlite
def test_a_lasting_fault_is_tried_six_times_in_a_day(ctx, clock, monkeypatch):
    clock.set("2024-03-13T06:00:00Z")
    office_meter(ctx, days=3, building=add_building(ctx, forecast_time="06:00"))
    tries = []
    monkeypatch.setattr(job_handlers, "issue_scheduled", lambda *_, **__: tries.append(1) or 1 / 0)
    for _ in range(22):
        plan_daily_jobs(ctx)
        retry_daily_jobs(ctx)
        run_jobs(ctx, "daily")
        clock.advance(hours=1)
    assert (len(tries), len(all_jobs(ctx, "failed"))) == (6, 1)


def test_a_day_of_hourly_posts_brings_four_forecasts_and_one_backtest(ctx, clock):
    meter = office_meter(ctx, days=3)
    run_jobs(ctx, "forecast", "backtest")

    def count(kind):
        return list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind=kind).total

    before = count(Kind.REQUESTED), count(Kind.BACKTEST)
    for _ in range(24):
        posted = PostedReadings(readings=[{"timestamp": clock.now.replace(minute=0), "value": 20}])
        clock.advance(hours=1)
        post_readings(ctx, meter_id=meter.id, posted=posted)
        run_jobs(ctx, "forecast", "backtest", "backfill")
    assert (count(Kind.REQUESTED) - before[0], count(Kind.BACKTEST) - before[1]) == (4, 1)
    assert sum(job.kind == "backfill" for job in all_jobs(ctx)) == 1
    assert [job.kind for job in all_jobs(ctx, *UNFINISHED)].count("anomalies") == 1
