"""The nightly run, in real processes: its cost, its memory, and what users see meanwhile."""

import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from statistics import median, quantiles

import httpx
import psutil
import sqlalchemy as sa

from benchmarks.scale_seed import make_due
from benchmarks.scale_storage import seconds_of
from metercast.domain.hours import HOUR, floor_hour
from metercast.forecasting import train
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, timezone_of
from metercast.services.core.queue import UNFINISHED, JobKind, JobState
from metercast.services.core.schemas import Paging
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.issuing import DAILY_HOURS, next_hour
from metercast.services.jobs.daily_schedule import plan_daily_jobs
from metercast.services.jobs.job_status import list_jobs
from metercast.storage.tables.jobs import JobRow
from tests.support.processes import worker_process

PAGES = (
    "/",
    "/meters/{id}",
    "/meters/{id}/anomalies",
    "/meters/{id}/accuracy",
    "/meters/{id}/data",
    "/meters/{id}/models",
    "/api/v1/meters/{id}/forecast",
    "/api/v1/portfolio?limit=25",
)
USERS = 20
THINKING_SECONDS = (2, 6)
WARM_UP_METERS = 4
# One short night varies by a fifth on a shared machine.
NIGHTS = 3
POLL_SECONDS = 0.2
NEARLY_OVER = 10
PATIENCE_SECONDS = 7200


def forecaster_seconds(ctx: Context, meter_ids: list[int]) -> float:
    """Training and forecasting alone, on inputs that are already in memory."""

    def one(meter_id: int) -> float:
        with ctx.read() as session:
            start = next_hour(ctx.now(), timezone_of(session, meter_row(session, meter_id)))
            end = start + DAILY_HOURS * HOUR
            inputs = load_inputs(session, meter_id, start=start, end=end).inputs
        began = time.perf_counter()
        train(inputs, before=start).forecast(inputs, start=start, hours=DAILY_HOURS, explain=True)
        return time.perf_counter() - began

    one(meter_ids[0])
    return sum(map(one, meter_ids))


def run_night(ctx: Context, meter_ids: list[int], watch: Callable[[], object] = list) -> float:
    """Seconds from the first daily job's being handed to the queue until no job is left."""
    make_due(ctx, meter_ids)
    plan_daily_jobs(ctx)
    daily = (JobRow.kind == JobKind.DAILY) & JobRow.meter_id.in_(meter_ids)
    _wait(lambda: _jobs(ctx, daily & JobRow.dispatched), 0.02)

    def is_over() -> bool:
        watch()
        left = _jobs(ctx, JobRow.state.in_(UNFINISHED))
        # Looking takes CPU time from the workers, so it is done seldom until the end is near.
        time.sleep(1 if left > NEARLY_OVER else 0)
        return not left

    seconds = seconds_of(_wait, is_over, POLL_SECONDS)
    if _jobs(ctx, daily & (JobRow.state == JobState.DONE)) != len(meter_ids):
        failed = list_jobs(ctx, paging=Paging(), states=(JobState.FAILED,)).items
        raise RuntimeError(f"Daily jobs were not done: {[job.error for job in failed]}")
    return seconds


def night_figures(ctx: Context, server: psutil.Process, meter_ids: list[int]) -> dict[str, float]:
    run_night(ctx, meter_ids[:WARM_UP_METERS])
    memory: list[float] = []
    alone = nights = 0.0
    for _ in range(NIGHTS):
        # Half before the night and half after it, so that a drift of the machine cancels.
        alone += forecaster_seconds(ctx, meter_ids[::2])
        nights += run_night(ctx, meter_ids, lambda: memory.append(server.memory_info().rss / 2**20))
        alone += forecaster_seconds(ctx, meter_ids[1::2])
    return {
        "the forecaster alone, ms a meter": 1000 * alone / NIGHTS / len(meter_ids),
        "the nightly run, as a ratio (limit 1.5)": nights / alone,
        "peak memory in the nights' first half, MiB": max(memory[: len(memory) // 2 + 1]),
        "peak memory in their second half, MiB": max(memory[len(memory) // 2 :]),
    }


def worker_figures(ctx: Context, meter_ids: list[int]) -> dict[str, float]:
    """One worker, two, two again and one again, so that a drift of the machine cancels."""

    @contextmanager
    def another_worker() -> Iterator[None]:
        with worker_process(ctx.settings) as worker:
            try:
                run_night(ctx, meter_ids[: 2 * WARM_UP_METERS])
                yield
            finally:
                worker.terminate()
                worker.wait()

    with another_worker():
        one = run_night(ctx, meter_ids)
        with another_worker():
            two = run_night(ctx, meter_ids) + run_night(ctx, meter_ids)
        one += run_night(ctx, meter_ids)
    return {
        "one worker, ms a meter": 1000 * one / 2 / len(meter_ids),
        "two workers, times as fast (at least 1.6)": one / two,
    }


def browsing_figures(
    ctx: Context, client: httpx.Client, meter_ids: list[int], meters: int
) -> dict[str, float]:
    over, waits, errors = threading.Event(), [], []

    def browse(seed: int) -> None:
        choice = random.Random(seed)
        while not over.wait(choice.uniform(*THINKING_SECONDS)):
            path = choice.choice(PAGES).format(id=choice.randint(1, meters))
            try:
                reply = client.get(path).raise_for_status()
                waits.append(reply.elapsed.total_seconds())
            except httpx.HTTPError as error:
                errors.append(error)

    with ThreadPoolExecutor(USERS + 1) as pool:
        night = pool.submit(run_night, ctx, meter_ids)
        try:
            _wait(lambda: _jobs(ctx, JobRow.state == JobState.RUNNING), 0.02)
            users = [pool.submit(browse, seed) for seed in range(USERS)]
            figures = _requested_figures(ctx, client, meter_id=meters)
            night.result()
        finally:
            over.set()
    for user in users:
        user.result()
    return {
        f"pages opened by {USERS} users during the night": len(waits) + len(errors),
        "errors that they saw (limit 0)": len(errors),
        "their median wait, ms": 1000 * median(waits),
        "their 95th percentile, ms": 1000 * quantiles(waits, n=20, method="inclusive")[-1],
        **figures,
    }


def _requested_figures(ctx: Context, client: httpx.Client, meter_id: int) -> dict[str, float]:
    """One forecast asked for outright, and one that a corrected reading queues."""
    route = f"/api/v1/meters/{meter_id}"
    asked = client.post(f"{route}/forecasts", json={}).raise_for_status().elapsed
    hour = floor_hour(ctx.now() - 24 * HOUR, "UTC").isoformat()
    client.post(
        f"{route}/readings", json={"readings": [{"timestamp": hour, "value": 50}]}
    ).raise_for_status()
    unfinished = JobRow.state.in_(UNFINISHED)
    renewing = unfinished & (JobRow.kind == JobKind.FORECAST)
    queued = seconds_of(_wait, lambda: not _jobs(ctx, renewing), POLL_SECONDS)
    return {
        "a forecast requested meanwhile, ms": 1000 * asked.total_seconds(),
        "a retraining and forecast after a correction, ms": 1000 * queued,
        "daily jobs still to do by then (above 0)": _jobs(
            ctx, unfinished & (JobRow.kind == JobKind.DAILY)
        ),
    }


def _jobs(ctx: Context, condition: sa.ColumnElement[bool]) -> int:
    with ctx.read() as session:
        return session.scalar(sa.select(sa.func.count(JobRow.id)).where(condition))


def _wait(condition: Callable[[], object], every: float) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the jobs did not move on")
        time.sleep(every)
