"""What weather each building still lacks, and what follows once it has come."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import delete, func, or_, select
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR, floor_hour
from metercast.domain.weather import TEMPERATURE
from metercast.forecasting import HISTORY_NEEDED
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_rows
from metercast.services.core.queue import (
    BACKTEST_WINDOW,
    UNFINISHED,
    JobKind,
    Period,
    refresh_meter,
)
from metercast.services.core.schemas import Kind
from metercast.services.weather.cache import FORECAST_AT, key_of, location_of, read_fetched
from metercast.storage.hourly import WEATHER
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.weather import WeatherFeedRow, WeatherLocationRow
from metercast.weather import Location

# A building answers to the weather of the days before.
LEAD_IN = 14 * DAY
# Readings often come weeks late, and then find their weather there.
RUN_OUT = 92 * DAY
LONGEST_PIECE = 365 * DAY
REACH_WITHOUT_ARCHIVE = 89 * DAY
LEAST_WORTH_TRAINING = DAY
# Long enough to put right a mistyped coordinate, and keep a history that took months to build up.
UNUSED_LOCATION_KEPT = timedelta(days=30)


def locked_feed(session: Session, building_id: int) -> WeatherFeedRow | None:
    return session.get(WeatherFeedRow, building_id, with_for_update=True)


def open_feed(session: Session, building_id: int, setup: str, now: datetime) -> Location | None:
    """Bring a building's feed in line with its place and the settings, and return the place."""
    building = building_row(session, building_id, lock=True)
    location = location_of(building)
    if location is None:
        return None
    assert building.latitude is not None
    assert building.longitude is not None
    feed = locked_feed(session, building_id) or WeatherFeedRow(building_id=building_id)
    has_moved = feed.location_key != key_of(location)
    if has_moved or feed.setup != setup:
        feed.due_at, feed.error, feed.history_note = now, None, None
        feed.behind = bool(feed.behind)
    if has_moved and _has_backtests(session, building_id):
        # A neighbour may have fetched this place's history already.
        _add_news(feed, read_fetched(session, location, None, now).index)
    feed.location_key, feed.setup = key_of(location), setup
    feed.latitude, feed.longitude = building.latitude, building.longitude
    feed.timezone = building.timezone
    session.add(feed)
    return location


def due_buildings(session: Session, setup: str, now: datetime, limit: int) -> list[int]:
    feed, building = WeatherFeedRow, BuildingRow
    has_job = select(JobRow.id).where(
        JobRow.building_id == building.id,
        JobRow.kind == JobKind.WEATHER,
        JobRow.state.in_(UNFINISHED),
    )
    is_due = or_(
        feed.building_id.is_(None),
        feed.due_at <= now,
        feed.setup != setup,
        feed.latitude != building.latitude,
        feed.longitude != building.longitude,
        feed.timezone != building.timezone,
    )
    query = (
        select(building.id)
        .outerjoin(feed)
        .where(building.latitude.is_not(None), building.simulation.is_(None))
        .where(is_due, ~has_job.exists())
        .order_by(feed.due_at.nulls_first(), building.id)
    )
    return list(session.scalars(query.limit(limit)))


def next_piece(
    session: Session, building_id: int, location: Location, now: datetime
) -> Period | None:
    """The newest stretch of past weather that the readings need, and that is not there."""
    feed = session.get(WeatherFeedRow, building_id)
    extent = select(func.min(MeterRow.first_reading), func.max(MeterRow.last_reading))
    first, last = session.execute(extent.where(MeterRow.building_id == building_id)).one()
    if feed is None or first is None or last is None:
        return None
    start = max(first - LEAD_IN, last - HISTORY_NEEDED - BACKTEST_WINDOW)
    if feed.history_note:
        start = max(start, now - REACH_WITHOUT_ARCHIVE)
    # The last day comes with each forecast.
    hours = pd.date_range(floor_hour(start, location.timezone), now - DAY, freq="h", unit="us")
    hours = hours[(hours < pd.Timestamp(last + RUN_OUT)) | (hours >= pd.Timestamp(now - LEAD_IN))]
    fetched = read_fetched(session, location, start - HOUR, now)
    hours = hours[~hours.isin(fetched.index[fetched[FORECAST_AT].isna()])]
    if len(hours):
        uploaded = WEATHER.read(session, building_id, hours[0], hours[-1] + HOUR)
        hours = hours[~hours.isin(uploaded[TEMPERATURE].dropna().index)]
    if not len(hours):
        return None
    hours = hours[hours > hours[-1] - LONGEST_PIECE]
    breaks = np.flatnonzero(hours[1:] - hours[:-1] > pd.Timedelta(LEAD_IN))
    since = hours[int(breaks[-1]) + 1 if len(breaks) else 0]
    return since.to_pydatetime(), hours[-1].to_pydatetime() + HOUR


def announce(session: Session, location: Location, gained: pd.DatetimeIndex, now: datetime) -> None:
    """Tell every building at a location of past weather that is new to it."""
    if not len(gained):
        return
    query = select(WeatherFeedRow).filter_by(location_key=key_of(location))
    for feed in session.scalars(query.order_by(WeatherFeedRow.building_id).with_for_update()):
        _add_news(feed, gained)
        feed.due_at = min(feed.due_at, now)


def follow_news(session: Session, building_id: int, now: datetime) -> None:
    """Retrain and backtest the meters whose readings have gained weather."""
    building_row(session, building_id, lock=True)
    feed = locked_feed(session, building_id)
    if feed is None or feed.new_from is None or feed.new_until is None:
        return
    for meter in meter_rows(session, building_id, lock=True):
        if meter.first_reading and meter.last_reading:
            start = max(feed.new_from, meter.first_reading)
            end = min(feed.new_until, meter.last_reading + HOUR)
            if end - start >= LEAST_WORTH_TRAINING:
                refresh_meter(session, meter, now, changed=[(start, end)])
    feed.new_from = feed.new_until = None


def drop_unused_locations(ctx: Context) -> None:
    in_use = (
        select(WeatherFeedRow.building_id)
        .join(BuildingRow)
        .where(WeatherFeedRow.location_key == WeatherLocationRow.key)
        .where(BuildingRow.latitude.is_not(None))
    )
    unused = (WeatherLocationRow.fetched_at < ctx.now() - UNUSED_LOCATION_KEPT) & ~in_use.exists()
    with ctx.read() as session:
        ids = session.scalars(select(WeatherLocationRow.id).where(unused).limit(20)).all()
    if ids:
        with ctx.write() as session:
            session.execute(delete(WeatherLocationRow).where(WeatherLocationRow.id.in_(ids)))


def _add_news(feed: WeatherFeedRow, hours: pd.Index) -> None:
    if len(hours):
        start, end = hours[0].to_pydatetime(), hours[-1].to_pydatetime() + HOUR
        feed.new_from = min(feed.new_from or start, start)
        feed.new_until = max(feed.new_until or end, end)


def _has_backtests(session: Session, building_id: int) -> bool:
    query = select(ForecastRow.id).filter_by(kind=Kind.BACKTEST).join(MeterRow)
    return session.scalar(query.where(MeterRow.building_id == building_id).limit(1)) is not None
