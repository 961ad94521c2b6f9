"""Shared by the tests that run Metercast as real processes."""

from datetime import UTC, datetime

import pytest
from sqlalchemy import delete, func, select

from metercast.services.core.queue import UNFINISHED
from metercast.services.core.schemas import Kind
from metercast.storage.tables.base import Base
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.jobs import JobRow
from tests.support.clock import SettableClock
from tests.support.store import add_building, all_jobs, office_meter

on_postgresql = pytest.mark.parametrize("settings", ["postgresql"], indirect=True)
QUICK_TAKEOVER = ("--takeover-seconds", "4")


def meters_due(ctx, count):
    """Meters whose one job will be the daily forecast, in a zone where midnight is far off."""
    zone = f"Etc/GMT{ctx.now().hour - 12:+d}"
    building = add_building(ctx, timezone=zone, forecast_time="00:00")
    meters = [office_meter(ctx, 3, building, name=f"Meter {n}") for n in range(count)]
    with ctx.write() as session:
        session.execute(delete(JobRow))
    return meters


def scheduled_by_meter(ctx):
    query = select(ForecastRow.meter_id, func.count()).filter_by(kind=Kind.SCHEDULED)
    with ctx.read() as session:
        return dict(session.execute(query.group_by(ForecastRow.meter_id)).all())


def all_forecast(ctx, meters):
    return len(scheduled_by_meter(ctx)) == len(meters) and not all_jobs(ctx, *UNFINISHED)


def contents(ctx):
    """Every row of every table, as the application reads it."""

    def comparable(value):
        return (value.shape, value.tobytes()) if hasattr(value, "tobytes") else value

    with ctx.read() as session:
        return {
            table.name: sorted(
                (tuple(map(comparable, row)) for row in session.execute(select(table))), key=repr
            )
            for table in Base.metadata.sorted_tables
        }


@pytest.fixture
def clock():
    """The processes that these tests start go by the real time."""
    return SettableClock(datetime.now(UTC).replace(microsecond=0))
