"""Jobs whose steps a test supplies."""

from concurrent.futures import ThreadPoolExecutor

from metercast.services.core.queue import JobKind, enqueue
from metercast.services.system import job_handlers


def queue_a_job(ctx, monkeypatch, step):
    monkeypatch.setitem(job_handlers.STEP_HANDLERS, JobKind.FORECAST, step)
    with ctx.write() as session:
        return enqueue(session, JobKind.FORECAST, now=ctx.now()).id


def from_outside(function, *arguments, **options):
    with ThreadPoolExecutor() as pool:
        pool.submit(function, *arguments, **options).result()


def failing(error):
    def fail(*_arguments, **_options):
        raise error

    return fail
