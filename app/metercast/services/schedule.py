"""Decides which daily forecasts are due. The clock ticks in UTC, and the database remembers."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from sqlalchemy import select

from metercast.domain.hours import DAY, local_date
from metercast.services.context import Context
from metercast.services.queue import JobKind, enqueue_for
from metercast.storage.tables import BuildingRow, MeterRow

PLANNED_AT_ONCE = 200


def due_day(now: datetime, timezone: str, at: time) -> date:
    """The latest local day whose forecast time has come."""
    today = local_date(now, timezone)
    return today if _moment(today, at, timezone) <= now.timestamp() else today - DAY


def plan_daily_jobs(ctx: Context) -> None:
    """Queue one job for each meter that is due. After downtime that is the latest day's only."""
    now = ctx.now()
    query = (
        select(
            MeterRow.id,
            MeterRow.scheduled_day,
            MeterRow.created_at,
            BuildingRow.timezone,
            BuildingRow.forecast_time,
        )
        .join(BuildingRow)
        .where(MeterRow.last_reading.is_not(None))
        .order_by(MeterRow.id)
    )
    due: list[tuple[int, date]] = []
    with ctx.read() as session:
        for meter_id, scheduled_day, created_at, timezone, at in session.execute(query):
            day = due_day(now, timezone, at)
            if day > (scheduled_day or local_date(created_at, timezone) - DAY):
                due.append((meter_id, day))
    for first in range(0, len(due), PLANNED_AT_ONCE):
        with ctx.write() as session:
            for meter_id, day in due[first : first + PLANNED_AT_ONCE]:
                # A meter that an import holds is left for the next tick.
                lock = {"key_share": True, "skip_locked": True}
                meter = session.get(MeterRow, meter_id, with_for_update=lock)
                if meter and day > (meter.scheduled_day or date.min):
                    meter.scheduled_day = day
                    enqueue_for(session, JobKind.DAILY, meter, now, days=[day.isoformat()])


def _moment(day: date, at: time, timezone: str) -> float:
    """A time that a clock change repeats counts once, and one that it skips comes an hour later."""
    return datetime.combine(day, at, ZoneInfo(timezone)).timestamp()
