import pytest

from metercast.domain.errors import NoHistoryError
from metercast.services.buildings.buildings import BuildingChanges, update_building
from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts.issuing import current_forecast
from metercast.services.forecasts.store import list_forecasts
from metercast.services.forecasts.tomorrow import get_tomorrow
from metercast.services.system import job_handlers
from tests.support.accounts import add_user, bearer
from tests.support.databases import on_sqlite
from tests.support.store import add_building, add_meter, office_use, run_jobs, upload

# A working day of `office_use`: 20 kWh for 24 hours, and 60 more for 11.
DAY_KWH = 20 * 24 + 60 * 11


def add_known(ctx, count, kind="office", scale=1.0):
    for number in range(1, count + 1):
        building = add_building(ctx, f"Secret {number}", type=kind, floor_area_m2=1000 * number)
        upload(ctx, add_meter(ctx, building), scale * number * office_use(ctx.now(), 70))


def new_meter(ctx, kind="office", area=2000):
    building = add_building(ctx, "New", type=kind, floor_area_m2=area)
    return building, add_meter(ctx, building)


def test_a_new_building_is_forecast_from_its_size_and_then_from_its_readings(ctx):
    add_known(ctx, 3)
    building, meter = new_meter(ctx)
    made = current_forecast(ctx, meter_id=meter.id)
    assert (made.model, made.method, made.latest_reading) == ("pooled", "Similar buildings", None)
    assert get_tomorrow(ctx, meter_id=meter.id).total == pytest.approx(2 * DAY_KWH, rel=0.1)
    assert made.points[0].upper > 1.3 * made.points[0].forecast

    update_building(ctx, building_id=building.id, changes=BuildingChanges(floor_area_m2=4000))
    assert get_tomorrow(ctx, meter_id=meter.id).total == pytest.approx(4 * DAY_KWH, rel=0.1)

    upload(ctx, meter, 10 * office_use(ctx.now(), 7))
    run_jobs(ctx, "forecast")
    assert current_forecast(ctx, meter_id=meter.id).method == "Own readings and similar buildings"
    assert get_tomorrow(ctx, meter_id=meter.id).total == pytest.approx(10 * DAY_KWH, rel=0.1)
    upload(ctx, meter, 10 * office_use(ctx.now(), 120))
    run_jobs(ctx, "forecast")
    assert "similar" not in current_forecast(ctx, meter_id=meter.id).method


@on_sqlite
def test_a_type_with_fewer_than_three_uses_all_types(ctx):
    add_known(ctx, 3)
    add_known(ctx, 2, "retail", scale=5)
    office, shop = (new_meter(ctx, kind)[1] for kind in ("office", "retail"))
    assert "3 other buildings" in current_forecast(ctx, meter_id=office.id).notes[0]
    assert "5 other buildings" in current_forecast(ctx, meter_id=shop.id).notes[0]


@on_sqlite
def test_two_buildings_make_no_pool(ctx):
    add_known(ctx, 2)
    with pytest.raises(NoHistoryError, match="once 3 other buildings"):
        current_forecast(ctx, meter_id=new_meter(ctx)[1].id)


@on_sqlite
@pytest.mark.usefixtures("cheap_hashes")
def test_a_limited_user_gets_the_forecast_and_none_of_its_sources(ctx, client):
    add_known(ctx, 3)
    building, meter = new_meter(ctx)
    add_user(ctx)
    client.headers.update(bearer(ctx, add_user(ctx, "viewer", [building])))
    page = client.get(f"/api/v1/meters/{meter.id}/forecast")
    assert page.json()["model"] == "pooled"
    assert "Secret" not in page.text + client.get(f"/meters/{meter.id}").text
    assert client.get("/api/v1/meters").json()["total"] == 1


def test_panels_are_forecast_each_day_from_their_size(ctx, clock):
    building = add_building(ctx, latitude=41.4, longitude=2.2)
    meter = add_meter(ctx, building, role="generation", peak_kw=10)
    assert meter.model == "solar"
    clock.advance(days=1)
    job_handlers.tick(ctx)
    run_jobs(ctx)
    scheduled = list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind="scheduled")
    assert scheduled.total == 1
    tomorrow = get_tomorrow(ctx, meter_id=meter.id)
    assert tomorrow.hourly[:6] == [0] * 6
    assert 25 < tomorrow.total < 60
