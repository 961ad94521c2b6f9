"""Builds large databases: one building goes through the real services, and SQL copies it."""

from datetime import timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from metercast.services.core.context import Context
from metercast.services.core.schemas import Upload
from metercast.services.system import job_handlers
from metercast.services.uploads.uploads import import_weather
from metercast.storage import portable
from metercast.storage.tables.base import Base
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow
from tests.support.store import (
    add_building,
    add_meter,
    as_csv,
    office_use,
    office_weather,
    run_jobs,
    upload,
)

METERS_PER_BUILDING = 2
COPIES_AT_ONCE = 50


def fill_template(ctx: Context, days: int) -> None:
    """Readings, weather, a year of backtests, anomalies, models and today's forecasts."""
    # It is about noon there, so no day ends while the benchmark runs.
    zone = f"Etc/GMT{ctx.now().hour - 12:+d}"
    building = add_building(ctx, timezone=zone, country="ES", forecast_time="00:00")
    weather = office_weather(ctx.now() + timedelta(days=5), days + 5, zone)
    import_weather(ctx, building_id=building.id, upload=Upload(as_csv(weather)))
    for number in range(1, METERS_PER_BUILDING + 1):
        meter = add_meter(ctx, building, name=f"Supply {number}", price_per_unit=0.2)
        upload(ctx, meter, number * office_use(ctx.now(), days, zone))
    for _ in range(2):
        run_jobs(ctx)
        job_handlers.tick(ctx)
    run_jobs(ctx)


def multiply(ctx: Context, meters: int) -> None:
    """Copy the one building, with every row that belongs to it, until there are so many meters."""
    owned = [
        table
        for table in Base.metadata.sorted_tables
        if table.name == "buildings" or {"building_id", "meter_id"} & set(table.c.keys())
    ]
    with ctx.read() as session:
        strides = {
            table.name: session.scalar(sa.select(sa.func.max(table.c.id))) or 0
            for table in owned
            if "id" in table.c
        }
    buildings = meters // METERS_PER_BUILDING
    for first in range(1, buildings, COPIES_AT_ONCE):
        with ctx.write() as session:
            if not ctx.database.is_sqlite:
                # Skips the checks of foreign keys, which take most of the time.
                session.execute(sa.text("SET LOCAL session_replication_role = replica"))
            for number in range(first, min(first + COPIES_AT_ONCE, buildings)):
                for table in owned:
                    _copy(session, table, strides, number)
    with ctx.write() as session:
        name = "Office " + sa.cast(BuildingRow.id, sa.Text)
        session.execute(sa.update(BuildingRow).values(name=name, search_name=sa.func.lower(name)))
        for table in owned:
            portable.continue_ids(session.connection(), table, 0)
    if not ctx.database.is_sqlite:
        with ctx.database.engine.connect() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT")
            connection.exec_driver_sql("VACUUM ANALYZE")
            connection.exec_driver_sql("CHECKPOINT")


def make_due(ctx: Context, meter_ids: list[int]) -> None:
    """Take today's scheduled forecast from these meters, as if their night were still to come."""
    forecasts = Base.metadata.tables["forecasts"]
    theirs = forecasts.c.meter_id.in_(meter_ids) & (forecasts.c.kind == "scheduled")
    with ctx.write() as session:
        session.execute(forecasts.delete().where(theirs))
        session.execute(sa.delete(JobRow).where(JobRow.meter_id.in_(meter_ids)))
        session.execute(
            sa.update(MeterRow).where(MeterRow.id.in_(meter_ids)).values(scheduled_day=None)
        )


def _copy(session: Session, table: sa.Table, strides: dict[str, int], number: int) -> None:
    def shifted(column: sa.Column[Any]) -> Any:
        targets = [key.column.table.name for key in column.foreign_keys]
        unenforced = {"id": table.name, "import_id": "imports", "forecast_id": "forecasts"}
        target = targets[0] if targets else unenforced.get(column.name, "")
        return column + number * strides[target] if target in strides else column

    if "building_id" in table.c or table.name == "buildings":
        original = table.c.get("building_id", table.c.get("id")) == 1
    else:
        original = table.c.meter_id <= METERS_PER_BUILDING
    rows = sa.select(*map(shifted, table.c)).where(original)
    session.execute(table.insert().from_select(table.c.keys(), rows))
