"""Decides which daily forecasts are due. The clock ticks in UTC, and the database remembers."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, day_start, local_date
from metercast.services.core.context import Context
from metercast.services.core.queue import NEEDS_NO_READINGS, JobKind, JobState, enqueue_for
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow

PLANNED_AT_ONCE = 200
# The wait before each further try of a failed daily job.
RETRY_AFTER = tuple(timedelta(minutes=minutes) for minutes in (2, 10, 60, 240, 480))


def due_day(now: datetime, timezone: str, at: time) -> date:
    """The latest local day whose forecast time has come."""
    today = local_date(now, timezone)
    return today if _local_timestamp(today, at, timezone) <= now.timestamp() else today - DAY


def plan_daily_jobs(ctx: Context) -> None:
    """Queue one job for each meter that is due. After downtime that is the latest day's only."""
    now = ctx.now()
    with ctx.read() as session:
        due = _due_meters(session, now)
    for first in range(0, len(due), PLANNED_AT_ONCE):
        with ctx.write() as session:
            for meter_id, day in due[first : first + PLANNED_AT_ONCE]:
                # A meter that an import holds is left for the next tick.
                lock = {"key_share": True, "skip_locked": True}
                meter = session.get(MeterRow, meter_id, with_for_update=lock)
                if meter and day > (meter.scheduled_day or date.min):
                    meter.scheduled_day = day
                    enqueue_for(session, JobKind.DAILY, meter, now, days=[day.isoformat()])


def retry_daily_jobs(ctx: Context) -> None:
    """Try a failed daily job again, ever less often, for as long as its day is the latest."""
    now = ctx.now()
    failed = select(JobRow).filter_by(state=JobState.FAILED, kind=JobKind.DAILY)
    failed = failed.where(JobRow.finished_at > now - DAY)
    with ctx.read() as session:
        due = [job.id for job in session.scalars(failed) if _is_time_to_retry(job, now)]
    for job_id in due:
        with ctx.write() as session:
            job = session.get(JobRow, job_id, with_for_update={"skip_locked": True})
            meter = job and session.get(MeterRow, job.meter_id)
            if job and meter and str(meter.scheduled_day) in job.work["days"]:
                session.delete(job)
                retries = [*job.work.get("retried_at", []), now.isoformat()]
                enqueue_for(
                    session, JobKind.DAILY, meter, now, days=job.work["days"], retried_at=retries
                )


def _is_time_to_retry(job: JobRow, now: datetime) -> bool:
    waits = RETRY_AFTER[len(job.work.get("retried_at", [])) :]
    return bool(waits and job.finished_at and job.finished_at + waits[0] <= now)


def _due_meters(session: Session, now: datetime) -> list[tuple[int, date]]:
    """Meters on one timetable fall due together, so most minutes read no meter into Python."""
    timetable = (BuildingRow.timezone, BuildingRow.forecast_time)
    can_be_forecast = MeterRow.last_reading.is_not(None) | NEEDS_NO_READINGS
    forecastable = select().select_from(MeterRow).join(BuildingRow).where(can_be_forecast)
    scheduled = func.coalesce(MeterRow.scheduled_day, date.min)
    furthest_behind = forecastable.add_columns(*timetable, func.min(scheduled)).group_by(*timetable)
    due = []
    for timezone, at, oldest in session.execute(furthest_behind).all():
        day = due_day(now, timezone, at)
        if oldest < day:
            # A meter has no forecast for a day before the one on which it was added.
            existed = MeterRow.created_at < day_start(day + DAY, timezone)
            meters = forecastable.add_columns(MeterRow.id).where(
                BuildingRow.timezone == timezone,
                BuildingRow.forecast_time == at,
                scheduled < day,
                MeterRow.scheduled_day.is_not(None) | existed,
            )
            due += [(meter_id, day) for meter_id in session.scalars(meters)]
    return sorted(due)


def _local_timestamp(day: date, at: time, timezone: str) -> float:
    """A time that a clock change repeats counts once, and one that it skips comes an hour later."""
    return datetime.combine(day, at, ZoneInfo(timezone)).timestamp()
