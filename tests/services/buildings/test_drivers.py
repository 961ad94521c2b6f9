from datetime import date

import pytest

from metercast.domain.errors import AmbiguousFileError, ConflictError, InvalidInputError
from metercast.domain.hours import days_between
from metercast.domain.site import make_site
from metercast.services.buildings import drivers
from metercast.services.buildings.calendars import CalendarChanges, update_calendar
from metercast.services.buildings.drivers import PostedDriver
from metercast.services.core.schemas import EVERYTHING, Upload
from metercast.services.forecasts.store import list_forecasts
from metercast.services.forecasts.tomorrow import get_tomorrow
from metercast.services.forecasts.what_if import Scenario, what_if
from metercast.simulation import Hotel, Load, simulate_guests, simulate_hotel_use
from tests.support.databases import on_sqlite
from tests.support.store import (
    MADRID,
    add_building,
    add_meter,
    office_weather,
    run_jobs,
    upload,
)
from tests.support.wasteful import listed

TOMORROW = date(2024, 3, 14)


def post(ctx, building, values, when="day", name="Guests"):
    posted = PostedDriver(name=name, values=[{when: t, "value": v} for t, v in values.items()])
    return drivers.post_driver(ctx, building_id=building.id, posted=posted)


def stored(ctx, driver):
    return {str(t): v for t, v in drivers.get_values(ctx, driver_id=driver.id).values.items()}


def test_later_values_replace_only_their_own_days(ctx):
    building = add_building(ctx)
    post(ctx, building, {"2024-03-01": 1, "2024-03-02": 2, "2024-03-03": 3, "2024-03-04": 4})
    later = {"2024-03-01": 1, "2024-03-02": None, "2024-03-04": 40, "2024-04-01": 0}
    change = post(ctx, building, later, name="guests")
    assert (change.added, change.replaced, change.unchanged) == (1, 2, 1)
    assert stored(ctx, change.driver) == {
        "2024-03-01": 1,
        "2024-03-03": 3,
        "2024-03-04": 40,
        "2024-04-01": 0,
    }
    assert (change.driver.count, change.driver.last_day) == (4, date(2024, 4, 1))


def test_a_file_is_all_or_nothing(ctx):
    building = add_building(ctx)
    rooms = post(ctx, building, {"2024-03-01T10:00+01:00": 5}, "timestamp", "Rooms").driver
    assert stored(ctx, rooms) == {"2024-03-01 09:00:00+00:00": 5}
    for text, error in (
        (b"Date,Guests,Rooms\n2024-03-01,10,5\n2024-03-02,12,6\n", ConflictError),
        (b"Date,Guests\n03/04/2024,10\n", AmbiguousFileError),
    ):
        with pytest.raises(error):
            drivers.import_drivers(ctx, building_id=building.id, upload=Upload(text))
    assert drivers.list_drivers(ctx, building_id=building.id, paging=EVERYTHING).items == [rooms]
    text = b"Date;Guests\n30.03.2024;10\n31.03.2024;12\n"
    (change,) = drivers.import_drivers(ctx, building_id=building.id, upload=Upload(text)).changes
    assert stored(ctx, change.driver) == {"2024-03-30": 10, "2024-03-31": 12}


@on_sqlite
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([{"timestamp": "2024-03-01T10:30Z"}], "start of an hour"),
        ([{"day": "2024-03-01"}, {"timestamp": "2024-03-01T10:00Z"}], "every value a day"),
        ([{}], "every value a day"),
        ([{"day": "2024-03-01"}] * 2, "twice"),
    ],
)
def test_unclear_values_are_refused(ctx, values, cause):
    posted = PostedDriver(name="Guests", values=[each | {"value": 1} for each in values])
    with pytest.raises(InvalidInputError, match=cause):
        drivers.post_driver(ctx, building_id=add_building(ctx).id, posted=posted)


@on_sqlite
def test_guests_move_the_forecast_and_what_if_leaves_it_alone(ctx):
    building, site, hotel = add_building(ctx), make_site(MADRID), Hotel(beds=200)
    always_open = CalendarChanges(weekly=["working"] * 7)
    update_calendar(ctx, building_id=building.id, changes=always_open)
    meter = add_meter(ctx, building, price_per_unit=0.5)
    weather = office_weather(ctx.now(), 150)
    upload(ctx, meter, simulate_hotel_use(weather, site, Load(20, 0), hotel, 10, seed=1))
    guests = simulate_guests(days_between(date(2023, 10, 1), date(2024, 3, 20)), site, hotel)
    driver = post(ctx, building, guests.to_dict()).driver
    run_jobs(ctx, "forecast")
    (effect,) = drivers.get_effects(ctx, building_id=building.id)
    assert (effect.verdict, effect.drivers) == ("helped", ["Guests"])
    assert effect.error_pct < 0.7 * effect.error_without_pct

    issued = get_tomorrow(ctx, meter_id=meter.id)
    assert sum(part.total for part in issued.parts) == pytest.approx(issued.total)
    fuller = guests[TOMORROW] + 50
    made = what_if(ctx, meter_id=meter.id, scenario=Scenario(driver_value=fuller))
    assert made.as_planned == pytest.approx(issued.total)
    assert made.difference == pytest.approx(50 * 10, rel=0.25)
    assert made.cost_difference == pytest.approx(made.difference / 2)
    assert list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING).total == 1

    post(ctx, building, {TOMORROW: fuller})
    run_jobs(ctx, "forecast")
    assert get_tomorrow(ctx, meter_id=meter.id).total == pytest.approx(made.what_if)
    drivers.delete_driver(ctx, driver_id=driver.id)
    run_jobs(ctx, "forecast")
    assert [part.name for part in get_tomorrow(ctx, meter_id=meter.id).parts][-1] == "recent"


@on_sqlite
def test_a_large_group_stops_being_an_anomaly_once_its_guests_are_entered(ctx):
    building, site, hotel = add_building(ctx), make_site(MADRID), Hotel(beds=200)
    update_calendar(ctx, building_id=building.id, changes=CalendarChanges(weekly=["working"] * 7))
    weather = office_weather(ctx.now(), 150)
    use, empty = (simulate_hotel_use(weather, site, Load(20, 0), hotel, kwh, 1) for kwh in (10, 0))
    use += 2 * (use - empty) * (use.index.tz_convert(MADRID).date == date(2024, 3, 6))
    upload(ctx, add_meter(ctx, building), use)
    guests = simulate_guests(days_between(date(2023, 10, 1), TOMORROW), site, hotel)
    post(ctx, building, guests.to_dict())

    def is_flagged():
        run_jobs(ctx, "anomalies")
        noon = use.index[use.index.searchsorted("2024-03-06T11:00Z")]
        return any(each.start <= noon < each.end for each in listed(ctx) if each.is_alert)

    assert is_flagged()
    post(ctx, building, {date(2024, 3, 6): 3 * guests[date(2024, 3, 6)]})
    assert not is_flagged()
