"""What an import costs in time, and a meter in bytes."""

import csv
import io
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from metercast.services.core.context import Context
from metercast.services.readings.imports import Source, find_target, frame_entry, store_entry
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.series import post_readings
from metercast.storage.hourly import to_seconds
from metercast.storage.tables.base import Base
from metercast.storage.tables.meters import MeterRow
from tests.support.store import add_building, add_meter, as_csv, office_use, upload

ROWS_WEIGHED = 2000


def seconds_of(task: Callable[..., object], *arguments: Any, **options: Any) -> float:
    began = time.perf_counter()
    task(*arguments, **options)
    return time.perf_counter() - began


def import_figures(ctx: Context, days: int, repeats: int) -> dict[str, float]:
    """A meter's whole history, into the same table, by three ways in turn."""
    building, readings = add_building(ctx), office_use(ctx.now(), days)
    file, entry = as_csv(readings), frame_entry(readings.to_frame())
    cells = list(zip(to_seconds(readings.index), readings, strict=True))

    def store(meter_id: int) -> None:
        with ctx.write() as session:
            target = find_target(session, meter_id=meter_id, lock=True)
            store_entry(session, target, entry, now=ctx.now(), source=Source.FILE)

    own, stored, uploaded = [], [], []
    for _ in range(repeats):
        first, second, third = (add_meter(ctx, building) for _ in range(3))
        ready = "".join(f"{first.id},{hour},{value},0\n" for hour, value in cells)
        own.append(seconds_of(_own_bulk_load, ctx, ready))
        stored.append(seconds_of(store, second.id))
        uploaded.append(seconds_of(upload, ctx, third, file))
    return {
        "the database's own bulk load, ms": 1000 * median(own),
        "storing parsed readings, as a ratio": median(stored) / median(own),
        "the whole import of a CSV file, as a ratio (limit 3)": median(uploaded) / median(own),
    }


def _own_bulk_load(ctx: Context, text: str) -> None:
    """COPY, or on SQLite what its shell's .import does: one prepared INSERT in one transaction."""
    with ctx.write() as session:
        driver: Any = session.connection().connection.driver_connection
        if ctx.database.is_sqlite:
            rows = csv.reader(io.StringIO(text))
            driver.executemany("INSERT INTO readings VALUES (?, ?, ?, ?)", rows)
            return
        with driver.cursor().copy("COPY readings FROM STDIN (FORMAT csv)") as copy:
            copy.write(text)


def byte_figures(ctx: Context) -> dict[str, float]:
    """With indexes. Small rows are weighed by adding copies of one, in a transaction undone."""
    tables = Base.metadata.tables
    forecasts, imports, models = (tables[name].c for name in ("forecasts", "imports", "models"))
    posted = PostedReadings(readings=[{"timestamp": "2000-01-01T00:00:00Z", "value": 1}])
    post_readings(ctx, meter_id=1, posted=posted)
    with ctx.write() as session:
        meters = session.scalar(sa.select(sa.func.count(MeterRow.id)))
        figures = {
            "a reading": _mean_size(session, "readings"),
            "an hour of a building's weather": _mean_size(session, "weather"),
            "an hour kept with its import, for undo": (
                table_size(session, "imports") + table_size(session, "reading_weeks")
            )
            / (_count(session, "readings") + _count(session, "weather")),
            "a meter's model in use": table_size(session, "models") / meters,
            "a backtest": _copied_size(session, "forecasts", forecasts.kind == "backtest"),
            "a 72-hour forecast": _copied_size(session, "forecasts", forecasts.kind == "scheduled"),
            "an import of one hour": _copied_size(session, "imports", imports.source == "posted"),
            "a retired model": _copied_size(session, "models", models.status == "retired"),
            "a job": _copied_size(session, "jobs", tables["jobs"].c.kind == "anomalies"),
        }
        session.rollback()
    return {f"bytes of {name}": size for name, size in figures.items()}


def _count(session: Session, table: str) -> int:
    return session.scalar(sa.select(sa.func.count()).select_from(sa.table(table)))


def table_size(session: Session, table: str) -> int:
    query = "SELECT pg_total_relation_size(CAST(:table AS regclass))"
    if session.connection().dialect.name == "sqlite":
        query = """SELECT sum(pgsize) FROM sqlite_schema AS s JOIN dbstat AS d ON d.name = s.name
            WHERE s.tbl_name = :table"""
    return session.scalar(sa.text(query), {"table": table})


def _mean_size(session: Session, table: str) -> float:
    return table_size(session, table) / _count(session, table)


def _copied_size(session: Session, name: str, like: sa.ColumnElement[bool]) -> float:
    table, before = Base.metadata.tables[name], table_size(session, name)
    query = sa.select(table).where(like).order_by(table.c.id.desc())
    row = dict(session.execute(query.limit(1)).mappings().one())
    del row["id"]
    copies = [
        row | {key: new for key, new in (("day", None), ("version", -n)) if key in row}
        for n in range(ROWS_WEIGHED)
    ]
    session.execute(table.insert(), copies)
    return (table_size(session, name) - before) / ROWS_WEIGHED
