from datetime import timedelta

import pandas as pd
import pytest

from metercast.services.buildings.buildings import list_buildings
from metercast.services.buildings.meters import list_meters
from metercast.services.core.schemas import EVERYTHING
from metercast.services.demo import install
from metercast.services.readings.series import get_readings
from metercast.services.system import job_handlers
from tests.support.databases import on_sqlite
from tests.support.store import add_building, run_jobs
from tests.support.wasteful import listed


@on_sqlite
@pytest.mark.parametrize("today", ["2024-03-11", "2024-08-18", "2025-12-26"])
def test_the_demo_has_fresh_anomalies_on_any_day(ctx, clock, monkeypatch, today):
    monkeypatch.setattr(install, "HISTORY", timedelta(days=50))
    clock.set(f"{today}T03:00Z")
    install.add_demo(ctx)
    for _ in range(3):
        run_jobs(ctx, "anomalies")
        assert listed(ctx, "open", start=ctx.now() - pd.Timedelta(days=5))
        clock.advance(days=7)
        install.top_up_demo(ctx)


def test_the_demo_is_added_once_keeps_up_with_the_clock_and_leaves_alone(ctx, clock, monkeypatch):
    monkeypatch.setattr(install, "HISTORY", timedelta(days=30))
    own = add_building(ctx)
    assert install.add_demo(ctx) == install.add_demo(ctx)
    meter = list_meters(ctx, paging=EVERYTHING).items[0]
    before = get_readings(ctx, meter_id=meter.id)
    clock.advance(days=2)
    job_handlers.tick(ctx)
    after = get_readings(ctx, meter_id=meter.id)
    assert after[before.index].equals(before)
    assert ctx.now() - after.index[-1] < timedelta(hours=2)
    install.remove_demo(ctx)
    assert list_buildings(ctx, paging=EVERYTHING).items == [own]
