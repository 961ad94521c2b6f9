from datetime import timedelta

import pytest

from metercast.domain.errors import InvalidInputError
from metercast.domain.site import make_site
from metercast.services.core.schemas import Upload
from metercast.services.forecasts.what_if import Scenario, what_if
from metercast.services.uploads.uploads import import_weather
from metercast.simulation import Load, simulate_use
from tests.support.databases import on_sqlite
from tests.support.store import (
    MADRID,
    add_building,
    add_meter,
    as_csv,
    office_meter,
    office_weather,
    upload,
)


@on_sqlite
def test_what_if_it_is_closed_or_colder(ctx):
    building, weather = add_building(ctx), office_weather(ctx.now() + timedelta(days=4), 400)
    meter = add_meter(ctx, building)
    use = simulate_use(weather, make_site(MADRID), Load(20, 60, per_degree_cold=5), seed=1)
    upload(ctx, meter, use[use.index < ctx.now()])
    import_weather(ctx, building_id=building.id, upload=Upload(as_csv(weather)))
    closed, colder = (
        what_if(ctx, meter_id=meter.id, scenario=Scenario(**change))
        for change in ({"category": "closed"}, {"warmer_by_c": -4})
    )
    assert closed.difference < -500
    # 4 degrees at 5 kWh each, for 11 open hours and a quarter of the other 13.
    assert colder.difference == pytest.approx(20 * (11 + 13 / 4), rel=0.5)


def test_what_if_says_why_nothing_changed(ctx):
    meter = office_meter(ctx)
    made = what_if(ctx, meter_id=meter.id, scenario=Scenario(warmer_by_c=5))
    assert (made.difference, "no weather forecast" in made.notes[0]) == (0, True)
    for scenario in (Scenario(day="2024-03-13"), Scenario(driver_value=1)):
        with pytest.raises(InvalidInputError):
            what_if(ctx, meter_id=meter.id, scenario=scenario)
