"""Adds the demo's buildings, and keeps their data up to date through ordinary imports."""

from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.drivers import Driver
from metercast.domain.hours import DAY, HOUR, days_between, floor_hour, hour_range, local_date
from metercast.services.buildings.buildings import Building, add_building
from metercast.services.buildings.calendars import store_range
from metercast.services.buildings.drivers import store_driver
from metercast.services.buildings.meters import add_meter
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_rows, site_of
from metercast.services.demo.buildings import DEMO_BUILDINGS, DemoBuilding
from metercast.services.demo.readings import DemoSimulation
from metercast.services.readings.imports import ImportTarget, Source, frame_entry, store_entry
from metercast.simulation import simulate_guests
from metercast.storage.hourly import WEATHER
from metercast.storage.tables.buildings import BuildingRow

HISTORY = timedelta(days=420)
WEATHER_AHEAD = 5 * DAY
BOOKED_AHEAD = 21 * DAY
TOP_UP_EVERY = 6 * HOUR

_SIMULATED = select(BuildingRow).where(BuildingRow.simulation.is_not(None)).order_by(BuildingRow.id)


def add_demo(ctx: Context) -> list[Building]:
    """Add those of the simulated buildings that are not there."""
    now = ctx.now()
    with ctx.write() as session:
        present = {row.simulation for row in session.scalars(_SIMULATED)}
        for key, demo in DEMO_BUILDINGS.items():
            if key not in present:
                _simulate(session, _add(session, key, demo, now), now)
        return [Building.model_validate(row) for row in session.scalars(_SIMULATED)]


def remove_demo(ctx: Context) -> None:
    with ctx.write() as session:
        for row in session.scalars(_SIMULATED.with_for_update()):
            session.delete(row)


def top_up_demo(ctx: Context) -> None:
    now = ctx.now()
    with ctx.write() as session:
        for row in session.scalars(_SIMULATED.with_for_update(key_share=True)).all():
            weather_ends = WEATHER.extent(session, row.id)[1]
            if weather_ends and weather_ends < now + WEATHER_AHEAD - TOP_UP_EVERY:
                _simulate(session, row, now)


def _add(session: Session, key: str, demo: DemoBuilding, now: datetime) -> BuildingRow:
    row = add_building(session, demo.fields, now)
    row.simulation, row.weekly_pattern = key, list(demo.weekly)
    for span in demo.ranges:
        store_range(session, row.id, span)
    for meter in demo.meters:
        parent = add_meter(session, row.id, meter.fields, now)
        for part in meter.sub_meters:
            add_meter(session, row.id, part.fields.model_copy(update={"parent_id": parent.id}), now)
    return row


def _simulate(session: Session, row: BuildingRow, now: datetime) -> None:
    """Import the hours since each meter's latest reading."""
    demo, site = DEMO_BUILDINGS[row.simulation or ""], site_of(session, row.id)
    this_hour = floor_hour(now, site.timezone)
    hours = hour_range(this_hour - HISTORY, (HISTORY + WEATHER_AHEAD) // HOUR + 1)
    simulated = DemoSimulation(demo, site, hours, local_date(row.created_at, site.timezone))
    if demo.hotel:
        today = local_date(now, site.timezone)
        days = days_between(today - HISTORY, today + BOOKED_AHEAD)
        guests = Driver("Guests", True, simulate_guests(days, site, demo.hotel))
        store_driver(session, row, guests, now)
    readings = simulated.readings()
    new = [(ImportTarget(row), simulated.weather(), WEATHER.extent(session, row.id)[1])] + [
        (
            ImportTarget(row, meter),
            readings[meter.name][: this_hour - HOUR].to_frame(),
            meter.last_reading,
        )
        for meter in meter_rows(session, row.id, lock=True)
        if meter.name in readings
    ]
    for target, hourly, latest in new:
        hourly = hourly[hourly.index > latest] if latest else hourly
        if len(hourly):
            store_entry(session, target, frame_entry(hourly), now=now, source=Source.SIMULATED)
