from datetime import date

import pytest

from metercast.services.buildings.model_choice import NewChoice, choose_model
from metercast.services.forecasts.outlook import get_outlook
from metercast.services.forecasts.tomorrow import get_tomorrow
from tests.support.databases import on_sqlite
from tests.support.store import add_building, office_meter


def test_it_starts_as_tomorrows_forecast_and_prices_each_total(ctx):
    meter = office_meter(ctx, 28, add_building(ctx, currency="EUR"), price_per_unit=0.25)
    choose_model(ctx, meter_id=meter.id, choice=NewChoice(model="last_week"))
    outlook = get_outlook(ctx, meter_id=meter.id, days=93)
    total = outlook.total
    assert (total.first_day, total.last_day) == (date(2024, 3, 14), date(2024, 6, 14))
    assert (outlook.model, len(outlook.points)) == ("last_week", 93 * 24 - 1)
    tomorrow = get_tomorrow(ctx, meter_id=meter.id)
    assert outlook.days[0].total == pytest.approx(tomorrow.total, rel=0.02)
    assert [month.complete for month in outlook.months] == [False, True, True, False]
    assert sum(point.cost for point in outlook.points) == pytest.approx(total.cost)
    assert (total.cost_lower, total.cost_upper) == (total.lower / 4, total.upper / 4)
    assert sum(day.lower for day in outlook.days) < total.lower < total.total


@on_sqlite
def test_old_readings_no_weather_no_price_and_a_clock_that_goes_back(ctx, clock):
    clock.set("2024-08-01T10:00:00Z")
    meter = office_meter(ctx, 28)
    clock.advance(weeks=6)
    outlook = get_outlook(ctx, meter_id=meter.id)
    assert (len(outlook.days), outlook.total.complete, outlook.total.cost) == (92, True, None)
    working, closed = (
        [day.total for day in outlook.days if day.category == kind]
        for kind in ("working", "closed")
    )
    assert min(working) > 1.5 * max(closed)
    assert any("no weather" in note for note in outlook.notes)
    assert any("42 days" in note or "6 weeks" in note for note in outlook.notes)
    assert not get_outlook(ctx, meter_id=meter.id, days=93).days[-1].complete
