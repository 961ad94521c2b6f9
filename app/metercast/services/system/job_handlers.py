"""Does the queued jobs, a short step at a time.

A step may run twice if its process dies, so each must be safe to repeat.
"""

import logging
from collections.abc import Callable
from datetime import date, datetime

from metercast.domain.errors import MetercastError, NoHistoryError, StoreUnavailableError
from metercast.services.accuracy.backtests import AWAITED_DAYS, backtest_newest, days_to_backtest
from metercast.services.accuracy.ranking import renew_score
from metercast.services.alerts.rules import plan_alerts, run_alerts_job
from metercast.services.anomalies.detection_job import run_anomalies_job
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.queue import JobKind, JobState, RemainingWork, enqueue_for
from metercast.services.core.schemas import user_message
from metercast.services.demo.install import top_up_demo
from metercast.services.forecasts.issuing import issue_scheduled, renew_forecast
from metercast.services.jobs.daily_schedule import plan_daily_jobs, retry_daily_jobs
from metercast.services.jobs.job_status import prune_jobs
from metercast.services.jobs.leases import (
    MAX_ATTEMPTS,
    LeaseLostError,
    acquire_lease,
    fenced_by,
    release_lease,
)
from metercast.services.studies.study_job import run_study_job
from metercast.services.uploads.watched_folder import plan_watched_folder, run_watched_folder_job
from metercast.services.weather.fetch_job import plan_weather, run_weather_job, update_weather
from metercast.storage.tables.jobs import JobRow

logger = logging.getLogger(__name__)


StepHandler = Callable[[Context, JobRow], RemainingWork | None]


def tick(ctx: Context) -> None:
    """What is looked at every minute."""
    for chore in CHORES:
        try:
            chore(ctx)
        except StoreUnavailableError:
            logger.warning("%s needs the database; the next tick tries again", chore.__name__)
        except Exception:
            logger.exception("%s failed; the next tick tries again", chore.__name__)


def run_step(ctx: Context, *, job_id: int, worker_id: str = "") -> bool:
    """Do the job's next step, and say whether another follows."""
    leased = acquire_lease(ctx, job_id=job_id, worker_id=worker_id)
    if leased is None:
        return False
    begun, lease = leased
    left, error = None, None
    about = {"job_id": job_id, "kind": begun.kind, "meter_id": begun.meter_id}
    try:
        with fenced_by(lease):
            left = STEP_HANDLERS[JobKind(begun.kind)](ctx, begun)
    except LeaseLostError:
        logger.info("Job %s is no longer this process's to do", job_id, extra=about)
        return False
    except NoHistoryError:
        logger.info("Job %s has nothing to do: the readings were undone", job_id, extra=about)
    except Exception as fault:
        if isinstance(fault, StoreUnavailableError) and lease.attempts < MAX_ATTEMPTS:
            raise
        is_plain = isinstance(fault, MetercastError)
        logger.error("Job %s failed: %s", job_id, fault, exc_info=not is_plain, extra=about)
        error = user_message(fault)
    with ctx.write() as session:
        job = release_lease(session, lease)
        if job is None:
            return False
        if left:
            job.work = left.work
            job.progress += (1 - job.progress) * left.share_done
        else:
            job.state = JobState.FAILED if error else JobState.DONE
            job.progress = job.progress if error else 1.0
            job.error, job.finished_at = error, ctx.now()
    return left is not None


def _meter_id(job: JobRow) -> int:
    assert job.meter_id is not None
    return job.meter_id


def _try_weather_update(ctx: Context, meter_id: int) -> None:
    """A forecast on older weather, or on none, is better than no forecast."""
    try:
        update_weather(ctx, meter_id=meter_id)
    except (StoreUnavailableError, LeaseLostError):
        raise
    except Exception:
        logger.exception("The weather for meter %s could not be updated", meter_id)


def _run_daily_job(ctx: Context, job: JobRow) -> None:
    meter_id = _meter_id(job)
    day = date.fromisoformat(max(job.work["days"]))
    with ctx.read() as session:
        # A job left over from before some downtime gives way to the one that catches up.
        is_latest = meter_row(session, meter_id).scheduled_day == day
    if is_latest:
        _try_weather_update(ctx, meter_id)
        issue_scheduled(ctx, meter_id=meter_id, day=day)


def _run_forecast_job(ctx: Context, job: JobRow) -> None:
    _try_weather_update(ctx, _meter_id(job))
    renew_forecast(ctx, meter_id=_meter_id(job))


def _run_backtest_job(ctx: Context, job: JobRow) -> RemainingWork | None:
    meter_id = _meter_id(job)
    days = sorted(map(date.fromisoformat, job.work.get("days", [])), reverse=True)
    if "periods" in job.work:
        changed = [
            (datetime.fromisoformat(start), datetime.fromisoformat(end))
            for start, end in job.work["periods"]
        ]
        days = sorted({*days, *days_to_backtest(ctx, meter_id=meter_id, changed=changed)})[::-1]
        days, older = days[:AWAITED_DAYS], days[AWAITED_DAYS:]
        if older:
            with ctx.write() as session:
                meter = meter_row(session, meter_id)
                enqueue_for(session, JobKind.BACKFILL, meter, ctx.now(), days=_as_text(older))
    if not days:
        # New readings change the score even where they change no backtest.
        renew_score(ctx, meter_id=meter_id)
        return None
    rest = backtest_newest(ctx, meter_id=meter_id, days=days)
    return RemainingWork({"days": _as_text(rest)}, 1 - len(rest) / len(days)) if rest else None


def _as_text(days: list[date]) -> list[str]:
    return [day.isoformat() for day in days]


CHORES = (
    top_up_demo,
    plan_weather,
    plan_daily_jobs,
    retry_daily_jobs,
    plan_watched_folder,
    plan_alerts,
    prune_jobs,
)
STEP_HANDLERS: dict[JobKind, StepHandler] = {
    JobKind.DAILY: _run_daily_job,
    JobKind.FORECAST: _run_forecast_job,
    JobKind.BACKTEST: _run_backtest_job,
    JobKind.BACKFILL: _run_backtest_job,
    JobKind.WEATHER: run_weather_job,
    JobKind.WATCHED_FOLDER: run_watched_folder_job,
    JobKind.ANOMALIES: run_anomalies_job,
    JobKind.ALERTS: run_alerts_job,
    JobKind.STUDY: run_study_job,
}
