"""Queues work for the background, inside the transaction that calls for it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any
from uuid import uuid4

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from metercast.domain.hours import local_date
from metercast.domain.meter_kinds import Role
from metercast.forecasting.registry import SUB_METER_MODELS
from metercast.services.core.context import QUEUED_A_JOB
from metercast.services.core.lookup import timezone_of
from metercast.services.core.schemas import Kind
from metercast.services.core.withdrawal import Withdrawal
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow

Work = dict[str, list[Any]]
Period = tuple[datetime, datetime]

# How far before the latest reading a meter's backtests go.
BACKTEST_WINDOW = timedelta(days=365)
# Small posts bring a new forecast once the readings are this far past those of the last one.
RENEW_FORECAST_AFTER = timedelta(hours=6)
# Of meters joined with their buildings: it can be forecast from a size alone.
NEEDS_NO_READINGS = (
    (MeterRow.role == Role.MAIN)
    & (BuildingRow.floor_area_m2.is_not(None) | BuildingRow.units.is_not(None))
) | ((MeterRow.role == Role.GENERATION) & MeterRow.peak_kw.is_not(None))


class JobKind(StrEnum):
    DAILY = "daily"
    FORECAST = "forecast"
    BACKTEST = "backtest"
    BACKFILL = "backfill"
    WEATHER = "weather"
    WATCHED_FOLDER = "watched_folder"
    ANOMALIES = "anomalies"
    ALERTS = "alerts"
    STUDY = "study"


BACKTEST_KINDS = (JobKind.BACKTEST, JobKind.BACKFILL)


@dataclass(frozen=True)
class RemainingWork:
    """What a step leaves for the next, and the share of its own work that it did."""

    work: Work
    share_done: float


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)


def enqueue(
    session: Session,
    kind: JobKind,
    *,
    now: datetime,
    building_id: int | None = None,
    meter_id: int | None = None,
    work: Mapping[str, Iterable[Any]] | None = None,
) -> JobRow:
    """Queue a job, or add the work to a like one that has not started."""
    subject = {"kind": kind, "building_id": building_id, "meter_id": meter_id}
    waiting = select(JobRow).filter_by(state=JobState.QUEUED, **subject).limit(1)
    job = session.scalar(waiting.with_for_update())
    if job is None:
        job = JobRow(
            **subject, work={}, state=JobState.QUEUED, workflow_id=uuid4().hex, queued_at=now
        )
        session.add(job)
    merged = dict(job.work)
    for name, items in (work or {}).items():
        known = merged.get(name, [])
        merged[name] = known + [item for item in items if item not in known]
    job.work = merged
    session.flush()
    session.info[QUEUED_A_JOB] = True
    return job


def enqueue_for(
    session: Session, kind: JobKind, meter: MeterRow, now: datetime, **work: Iterable[Any]
) -> JobRow:
    return enqueue(
        session, kind, now=now, building_id=meter.building_id, meter_id=meter.id, work=work
    )


def refresh_meter(
    session: Session,
    meter: MeterRow,
    now: datetime,
    *,
    changed: Iterable[Period] = (),
    retrain: bool = True,
) -> None:
    """Follow a change to a meter's inputs with a new forecast, and backtests of what changed."""
    # Without readings, the version is what shows the last forecast to be out of date.
    if retrain or meter.last_reading is None:
        meter.data_version += 1
    if meter.last_reading is None:
        queue_first_forecast(session, meter, now)
        return
    enqueue_for(session, JobKind.FORECAST, meter, now)
    periods = [[start.isoformat(), end.isoformat()] for start, end in changed]
    if periods:
        enqueue_for(session, JobKind.BACKTEST, meter, now, periods=periods)
        enqueue_for(session, JobKind.ANOMALIES, meter, now, periods=periods)


def queue_first_forecast(session: Session, meter: MeterRow, now: datetime) -> None:
    query = select(MeterRow.id).join(BuildingRow).where(MeterRow.id == meter.id, NEEDS_NO_READINGS)
    if session.scalar(query):
        enqueue_for(session, JobKind.FORECAST, meter, now)


def refresh_parent(
    session: Session, parent_id: int | None, now: datetime, *, changed: Iterable[Period] = ()
) -> None:
    """Follow a change to a sub-meter, where its parent's model reads the end uses."""
    if parent := _lock_reading_parent(session, parent_id):
        refresh_meter(session, parent, now, changed=changed)


def _lock_reading_parent(session: Session, parent_id: int | None) -> MeterRow | None:
    query = select(MeterRow).where(MeterRow.id == parent_id, MeterRow.model.in_(SUB_METER_MODELS))
    return session.scalar(query.with_for_update(key_share=True)) if parent_id else None


def withdraw_forecasts(
    session: Session, meter: MeterRow, now: datetime, *, changed: Period
) -> None:
    """Serve nothing more that could have seen the locked meter's hours, and queue its successors.

    That takes in its parent's forecasts, and those of meters that drew on it through a pool.
    """
    withdrawal = Withdrawal(session, now)
    withdrawal.of_readings(meter, changed)
    parent = _lock_reading_parent(session, meter.parent_id)
    if parent:
        withdrawal.of_sub_meter(parent, changed)
    for meter_id, building_id in withdrawal.lost_forecast.items():
        if meter_id != meter.id or meter.last_reading:
            enqueue(session, JobKind.FORECAST, now=now, building_id=building_id, meter_id=meter_id)
    timezone = timezone_of(session, meter)
    for each in filter(None, (meter, parent)):
        if each.last_reading and (starts := withdrawal.lost_backtests.get(each.id)):
            days = [local_date(start, timezone).isoformat() for start in starts]
            # With `periods`, the job leaves all but the newest days to a backfill.
            enqueue_for(session, JobKind.BACKTEST, each, now, days=days, periods=[])


def refresh_after_small_post(
    session: Session, meter: MeterRow, now: datetime, *, changed: Period
) -> None:
    """A script posts each hour, and forecasts are kept for ever, so most posts bring no new one."""
    assert meter.last_reading is not None
    periods = [[moment.isoformat() for moment in changed]]
    forecasts = select(ForecastRow.id).filter_by(meter_id=meter.id)
    is_fresh = forecasts.filter_by(replay=False).where(
        ForecastRow.stands(),
        ForecastRow.end > now,
        ForecastRow.latest_reading > meter.last_reading - RENEW_FORECAST_AFTER,
    )
    if not session.scalar(is_fresh.limit(1)):
        enqueue_for(session, JobKind.FORECAST, meter, now)
    # A day's backtest rests on the days before it, so later hours of the newest day change none.
    timezone = timezone_of(session, meter)
    days = {local_date(moment, timezone) for moment in (changed[0], meter.last_reading)}
    newest = select(func.max(ForecastRow.day)).filter_by(meter_id=meter.id, kind=Kind.BACKTEST)
    if days != {session.scalar(newest)}:
        enqueue_for(session, JobKind.BACKFILL, meter, now, periods=periods)
    enqueue_for(session, JobKind.ANOMALIES, meter, now, periods=periods)
