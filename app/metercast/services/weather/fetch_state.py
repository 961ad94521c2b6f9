"""How fetching stands for each building: when it is due, and what new weather calls for."""

from datetime import datetime, timedelta

import pandas as pd
from sqlalchemy import delete, or_, select
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_rows
from metercast.services.core.queue import (
    UNFINISHED,
    JobKind,
    refresh_meter,
)
from metercast.services.core.schemas import Kind
from metercast.services.weather.cache import location_key, location_of, read_fetched
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.weather import WeatherFetchRow, WeatherLocationRow
from metercast.weather import Location

MIN_NEW_WEATHER_TO_RETRAIN = DAY
# Long enough to put right a mistyped coordinate, and keep a history that took months to build up.
UNUSED_LOCATION_KEPT = timedelta(days=30)


def lock_state(session: Session, building_id: int) -> WeatherFetchRow | None:
    return session.get(WeatherFetchRow, building_id, with_for_update=True)


def sync_state(session: Session, building_id: int, setup: str, now: datetime) -> Location | None:
    """Update a building's fetch state for its place and the settings, and return the place."""
    building = building_row(session, building_id, lock=True)
    location = location_of(building)
    if location is None:
        return None
    assert building.latitude is not None
    assert building.longitude is not None
    state = lock_state(session, building_id) or WeatherFetchRow(building_id=building_id)
    has_moved = state.location_key != location_key(location)
    if has_moved or state.setup != setup:
        state.due_at, state.error, state.history_note = now, None, None
        state.behind = bool(state.behind)
    if has_moved and _has_backtests(session, building_id):
        # A neighbour may have fetched this place's history already.
        _extend_new_period(state, read_fetched(session, location, None, now).index)
    state.location_key, state.setup = location_key(location), setup
    state.latitude, state.longitude = building.latitude, building.longitude
    state.timezone = building.timezone
    session.add(state)
    return location


def due_buildings(session: Session, setup: str, now: datetime, limit: int) -> list[int]:
    state, building = WeatherFetchRow, BuildingRow
    has_job = select(JobRow.id).where(
        JobRow.building_id == building.id,
        JobRow.kind == JobKind.WEATHER,
        JobRow.state.in_(UNFINISHED),
    )
    is_due = or_(
        state.building_id.is_(None),
        state.due_at <= now,
        state.setup != setup,
        state.latitude != building.latitude,
        state.longitude != building.longitude,
        state.timezone != building.timezone,
    )
    query = (
        select(building.id)
        .outerjoin(state)
        .where(building.latitude.is_not(None), building.simulation.is_(None))
        .where(is_due, ~has_job.exists())
        .order_by(state.due_at.nulls_first(), building.id)
    )
    return list(session.scalars(query.limit(limit)))


def record_new_history(
    session: Session, location: Location, gained: pd.DatetimeIndex, now: datetime
) -> None:
    """Tell every building at a location of past weather that is new to it."""
    if not len(gained):
        return
    query = select(WeatherFetchRow).filter_by(location_key=location_key(location))
    for state in session.scalars(query.order_by(WeatherFetchRow.building_id).with_for_update()):
        _extend_new_period(state, gained)
        state.due_at = min(state.due_at, now)


def retrain_on_new_history(session: Session, building_id: int, now: datetime) -> None:
    """Retrain and backtest the meters whose readings have gained weather."""
    building_row(session, building_id, lock=True)
    state = lock_state(session, building_id)
    if state is None or state.new_from is None or state.new_until is None:
        return
    for meter in meter_rows(session, building_id, lock=True):
        if meter.first_reading and meter.last_reading:
            start = max(state.new_from, meter.first_reading)
            end = min(state.new_until, meter.last_reading + HOUR)
            if end - start >= MIN_NEW_WEATHER_TO_RETRAIN:
                refresh_meter(session, meter, now, changed=[(start, end)])
    state.new_from = state.new_until = None


def drop_unused_locations(ctx: Context) -> None:
    in_use = (
        select(WeatherFetchRow.building_id)
        .join(BuildingRow)
        .where(WeatherFetchRow.location_key == WeatherLocationRow.key)
        .where(BuildingRow.latitude.is_not(None))
    )
    unused = (WeatherLocationRow.fetched_at < ctx.now() - UNUSED_LOCATION_KEPT) & ~in_use.exists()
    with ctx.read() as session:
        ids = session.scalars(select(WeatherLocationRow.id).where(unused).limit(20)).all()
    if ids:
        with ctx.write() as session:
            session.execute(delete(WeatherLocationRow).where(WeatherLocationRow.id.in_(ids)))


def _extend_new_period(state: WeatherFetchRow, hours: pd.Index) -> None:
    if len(hours):
        start, end = hours[0].to_pydatetime(), hours[-1].to_pydatetime() + HOUR
        state.new_from = min(state.new_from or start, start)
        state.new_until = max(state.new_until or end, end)


def _has_backtests(session: Session, building_id: int) -> bool:
    query = select(ForecastRow.id).filter_by(kind=Kind.BACKTEST).join(MeterRow)
    return session.scalar(query.where(MeterRow.building_id == building_id).limit(1)) is not None
