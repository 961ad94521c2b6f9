import pytest

from metercast.domain.errors import StoreUnavailableError
from metercast.services.core.schemas import EVERYTHING
from metercast.services.dashboard.portfolio import get_portfolio
from metercast.services.jobs import job_status, leases
from metercast.services.system import job_handlers
from tests.support.jobs import failing, from_outside, queue_a_job
from tests.support.store import add_building


def test_a_step_that_was_taken_over_writes_nothing(ctx, monkeypatch):
    def step(ctx, job):
        from_outside(leases.acquire_lease, ctx, job_id=job.id, worker_id="other")
        add_building(ctx)

    job_id = queue_a_job(ctx, monkeypatch, step)
    assert job_handlers.run_step(ctx, job_id=job_id) is False
    assert job_status.get_job(ctx, job_id=job_id).state == "running"
    assert get_portfolio(ctx, paging=EVERYTHING).total == 0


def test_a_step_that_hangs_fails_its_job(ctx, clock, monkeypatch):
    job_id = queue_a_job(ctx, monkeypatch, None)
    leases.acquire_lease(ctx, job_id=job_id, worker_id="hung")
    states = []
    for _ in range(2):
        clock.advance(hours=4)
        leases.fail_overdue_jobs(ctx)
        states.append(job_status.get_job(ctx, job_id=job_id).state)
    assert states == ["running", "failed"]


def test_a_write_that_is_always_refused_fails_the_job_with_its_cause(ctx, monkeypatch):
    job_id = queue_a_job(ctx, monkeypatch, failing(StoreUnavailableError("The disk is full.")))
    for _ in range(2):
        with pytest.raises(StoreUnavailableError):
            job_handlers.run_step(ctx, job_id=job_id)
    job_handlers.run_step(ctx, job_id=job_id)
    assert job_status.get_job(ctx, job_id=job_id).error == "The disk is full."
