from datetime import date, datetime, time

import pytest

from metercast.services.core.schemas import EVERYTHING, Kind
from metercast.services.dashboard.portfolio import get_concerns
from metercast.services.forecasts.store import list_forecasts
from metercast.services.jobs import job_status
from metercast.services.jobs.daily_schedule import due_day, plan_daily_jobs, retry_daily_jobs
from metercast.services.jobs.leases import acquire_lease
from metercast.services.readings.imports import list_imports, undo_import
from metercast.services.system import job_handlers
from tests.support.databases import on_sqlite
from tests.support.jobs import failing
from tests.support.operating import scheduled_by_meter
from tests.support.store import MADRID, add_building, add_meter, all_jobs, office_meter, run_jobs


def scheduled(ctx, meter):
    found = list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind=Kind.SCHEDULED)
    return [f"{each.start:%d %H:%M}" for each in reversed(found.items)]


@pytest.mark.parametrize(
    ("now", "day"),
    [
        pytest.param("2024-03-31T01:29:00Z", date(2024, 3, 30), id="before the skipped time"),
        pytest.param("2024-03-31T01:30:00Z", date(2024, 3, 31), id="the skipped time, an hour on"),
        pytest.param("2024-10-27T00:30:00Z", date(2024, 10, 27), id="the first of two"),
        pytest.param("2024-10-27T01:10:00Z", date(2024, 10, 27), id="between the two"),
    ],
)
def test_half_past_two_on_the_days_that_the_clock_changes(now, day):
    assert due_day(datetime.fromisoformat(now), MADRID, time(2, 30)) == day


def test_after_downtime_it_catches_up_once(ctx, clock):
    meter = office_meter(ctx, days=3)
    job_handlers.tick(ctx)
    clock.advance(days=4)
    for _ in range(2):
        job_handlers.tick(ctx)
        run_jobs(ctx, "daily")
    assert scheduled(ctx, meter) == ["17 11:00"]


def test_a_job_left_over_from_an_earlier_day_issues_nothing(ctx, clock):
    meter = office_meter(ctx, days=3)
    plan_daily_jobs(ctx)
    (left_over,) = (job for job in all_jobs(ctx) if job.kind == "daily")
    acquire_lease(ctx, job_id=left_over.id, worker_id="one that died")
    clock.advance(days=1)
    plan_daily_jobs(ctx)
    job_handlers.run_step(ctx, job_id=left_over.id)
    assert scheduled(ctx, meter) == []


def test_each_building_waits_for_its_own_time_from_the_day_it_was_added(ctx, clock):
    early, late = (
        office_meter(ctx, 1, add_building(ctx, forecast_time=at)) for at in ("05:00", "18:00")
    )

    def due():
        plan_daily_jobs(ctx)
        return {job.meter_id for job in all_jobs(ctx) if job.kind == "daily"}

    assert due() == {early.id}
    clock.advance(hours=7)
    assert due() == {early.id, late.id}


def test_a_meter_without_readings_has_no_job(ctx):
    add_meter(ctx)
    job_handlers.tick(ctx)
    assert all_jobs(ctx) == []


def test_one_meters_failure_stops_no_other_and_can_be_tried_again(ctx, monkeypatch):
    broken, sound = office_meter(ctx, days=3), office_meter(ctx, days=3)
    issue = job_handlers.issue_scheduled

    def fail_for_one(ctx, *, meter_id, day):
        if meter_id == broken.id:
            raise KeyError("internal detail")
        issue(ctx, meter_id=meter_id, day=day)

    with monkeypatch.context() as patch:
        patch.setattr(job_handlers, "issue_scheduled", fail_for_one)
        job_handlers.tick(ctx)
        run_jobs(ctx, "daily")
    (failed,) = all_jobs(ctx, "failed")
    assert (scheduled(ctx, broken), scheduled(ctx, sound)) == ([], ["13 11:00"])
    assert "Try again" in failed.error
    assert "internal detail" not in failed.error
    assert [(c.reason, c.meters[0].meter_id) for c in get_concerns(ctx)] == [("failed", broken.id)]

    job_status.retry_job(ctx, job_id=failed.id)
    run_jobs(ctx, "daily")
    assert (scheduled(ctx, broken), get_concerns(ctx)) == (["13 11:00"], [])


def test_jobs_for_readings_that_were_undone_end_quietly(ctx):
    meter = office_meter(ctx, days=3)
    job_handlers.tick(ctx)
    undo_import(ctx, import_id=list_imports(ctx, paging=EVERYTHING, meter_id=meter.id).items[0].id)
    run_jobs(ctx)
    assert {job.state for job in all_jobs(ctx)} == {"done"}


def test_old_jobs_are_pruned(ctx, clock):
    office_meter(ctx, days=2)
    run_jobs(ctx, "forecast")
    clock.advance(days=15)
    job_status.prune_jobs(ctx)
    assert {job.state for job in all_jobs(ctx)} == {"queued"}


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
