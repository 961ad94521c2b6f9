import pytest

from metercast.services.core.schemas import EVERYTHING
from metercast.services.dashboard.portfolio import get_concerns, get_overview, get_portfolio
from metercast.services.forecasts.tomorrow import get_tomorrow
from tests.support.store import add_building, add_meter, office_meter, office_use, run_jobs, upload


def test_a_buildings_total_adds_its_main_meters_for_each_fuel_apart(ctx):
    building = add_building(ctx)
    main = office_meter(ctx, 3, building)
    for fields in ({}, {"measures": "gas"}, {"role": "sub_meter"}, {"role": "generation"}):
        office_meter(ctx, 3, building, **fields)
    run_jobs(ctx, "forecast")
    one = get_tomorrow(ctx, meter_id=main.id).total
    totals = {f.measures: f.total for f in get_overview(ctx, building_id=building.id).totals}
    assert totals == pytest.approx({"electricity": 2 * one, "gas": one})

    add_meter(ctx, building, measures="gas")
    assert get_overview(ctx, building_id=building.id).totals[1].total is None


def test_old_and_absent_readings_need_attention(ctx, clock):
    old, empty = office_meter(ctx, days=2), add_meter(ctx)
    clock.advance(days=9)
    office_meter(ctx, days=2)
    found = {c.reason: [m.meter_id for m in c.meters] for c in get_concerns(ctx)}
    assert found == {"no_readings": [empty.id], "stale": [old.id]}


def test_each_building_on_a_page_has_its_own_tomorrow_and_its_newest_forecast(ctx):
    zones = ("Europe/Madrid", "Pacific/Kiritimati", "Europe/Madrid")
    meters = [office_meter(ctx, 3, add_building(ctx, f"{n}", zone)) for n, zone in enumerate(zones)]
    run_jobs(ctx, "forecast")
    upload(ctx, meters[2], 3 * office_use(ctx.now(), 3))
    run_jobs(ctx, "forecast")
    page = get_portfolio(ctx, paging=EVERYTHING).items
    own = [get_tomorrow(ctx, meter_id=meter.id) for meter in meters]
    assert [(each.tomorrow, each.totals[0].hourly) for each in page] == [
        (each.day, each.hourly) for each in own
    ]
    assert [each.day.day for each in own] == [14, 15, 14]
    assert own[2].total == pytest.approx(3 * own[0].total, rel=0.01)
