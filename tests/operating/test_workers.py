import signal

from sqlalchemy import func, select

from metercast.storage.tables.model_versions import ModelRow
from tests.support.faulty import Hold
from tests.support.operating import (
    QUICK_TAKEOVER,
    all_forecast,
    meters_due,
    on_postgresql,
    scheduled_by_meter,
)
from tests.support.processes import run_command, started, wait_for, worker_process
from tests.support.store import all_jobs
from tests.support.web import wait_until


def models_stored(ctx):
    with ctx.read() as session:
        return session.scalar(select(func.count(ModelRow.id)))


@on_postgresql
def test_another_worker_takes_over_from_one_killed_in_training(ctx, settings, tmp_path):
    meters, hold = meters_due(ctx, 4), Hold("training", tmp_path / "hold")
    with worker_process(settings, *QUICK_TAKEOVER, program=hold.program) as doomed:
        wait_for(doomed, hold.is_reached)
        with worker_process(settings, *QUICK_TAKEOVER) as other:
            wait_for(other, lambda: scheduled_by_meter(ctx))
            assert all_jobs(ctx, "running")
            doomed.kill()
            wait_for(other, lambda: all_forecast(ctx, meters))
            assert "has stopped answering" in other.log()
    assert scheduled_by_meter(ctx) == {meter.id: 1 for meter in meters}
    assert all_jobs(ctx, "failed") == []


@on_postgresql
def test_workers_frozen_in_training_and_holding_a_lock_do_no_harm(ctx, settings, tmp_path):
    meters = meters_due(ctx, 1)
    training, locking = Hold("training", tmp_path / "a"), Hold("forecast_locked", tmp_path / "b")
    with worker_process(settings, *QUICK_TAKEOVER, program=training.program) as first:
        wait_for(first, training.is_reached)
        first.send_signal(signal.SIGSTOP)
        with worker_process(settings, *QUICK_TAKEOVER, program=locking.program) as second:
            wait_for(second, locking.is_reached)
            second.send_signal(signal.SIGSTOP)
            with worker_process(settings, *QUICK_TAKEOVER) as third:
                wait_for(third, lambda: all_forecast(ctx, meters))
            models = models_stored(ctx)

            for hold, frozen in ((training, first), (locking, second)):
                hold.release()
                frozen.send_signal(signal.SIGCONT)
            wait_for(first, lambda: "no longer this process's" in first.log())
            wait_for(second, lambda: "Database error" in second.log())
    assert (scheduled_by_meter(ctx), models_stored(ctx)) == ({meters[0].id: 1}, models)
    assert {job.state for job in all_jobs(ctx)} == {"done"}


@on_postgresql
def test_a_worker_stopped_in_training_ends_quietly_and_hands_over(ctx, settings, tmp_path):
    meters, hold = meters_due(ctx, 1), Hold("training", tmp_path / "hold")
    assert run_command(settings, "worker", "--check").returncode == 1
    # With an hour to wait for a silent worker, only one that signed off is taken over.
    with worker_process(settings, "--takeover-seconds", 3600, program=hold.program) as stopped:
        wait_for(stopped, hold.is_reached)
        with worker_process(settings, *QUICK_TAKEOVER) as other:
            stopped.terminate()
            assert stopped.wait(60) == 0
            wait_for(other, lambda: all_forecast(ctx, meters))
        assert [line for line in stopped.log().splitlines() if " INFO " not in line] == []


@on_postgresql
def test_a_job_whose_process_dies_every_time_fails_in_the_end(ctx, settings, tmp_path):
    meters_due(ctx, 1)
    for attempt in range(3):
        hold = Hold("training", tmp_path / str(attempt))
        with started(settings, "worker", program=hold.program) as doomed:
            wait_for(doomed, hold.is_reached)
    with worker_process(settings):
        (failed,) = wait_until(lambda: all_jobs(ctx, "failed"))
    assert "cut short 3 times" in failed.error
