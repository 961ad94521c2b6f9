from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from metercast import simulation as sim
from metercast.domain.hours import days_between
from metercast.domain.site import make_site

SITE = replace(make_site("Europe/Madrid", "ES"), latitude=41.39, longitude=2.17)
HOURS = pd.date_range("2025-03-01", periods=24 * 130, freq="h", tz="UTC")
HOTEL = sim.Hotel(beds=160, seed=1)


def meters(hours):
    weather = sim.simulate_weather(hours, SITE, sim.Climate(17, 8, 3.5), seed=1)
    water = sim.simulate_hot_water(hours, SITE, HOTEL, seed=2)
    lamps = sim.simulate_use(weather, SITE, sim.Load(0, 0, while_dim=9, while_dark=3), seed=3)
    columns = {
        "water": water,
        "heat": sim.simulate_hot_water_heat(water, SITE),
        "hotel": sim.simulate_hotel_use(weather, SITE, sim.Load(30, 0), HOTEL, 6, seed=4),
        "pv": sim.simulate_pv(weather, 50, seed=5),
        "lamps": lamps,
        "main": sim.simulate_main([lamps, lamps], weather, SITE, sim.Load(7, 0, noise=0), seed=6),
        "leaky": sim.with_waste(water, SITE, 0.2, date(2025, 3, 30)),
    }
    return pd.DataFrame(columns).tz_convert(SITE.timezone)


@pytest.fixture(scope="module")
def whole():
    return meters(HOURS)


def test_an_hour_does_not_depend_on_the_period_asked_for(whole):
    pd.testing.assert_frame_equal(meters(HOURS[703:731]), whole[703:731])


def test_guests_follow_the_week_and_the_season_in_any_year():
    days = days_between(date(2030, 1, 1), date(2031, 1, 1))
    guests = sim.simulate_guests(days, SITE, HOTEL)
    assert sim.simulate_guests([days[99]], SITE, HOTEL).to_dict() == {days[99]: guests.iloc[99]}
    assert guests.between(1, HOTEL.beds).all()
    by_weekday, by_month = (guests.groupby(by).mean() for by in (date.weekday, lambda d: d.month))
    assert (by_weekday.idxmax(), by_weekday.idxmin()) == (5, 6)
    assert by_month[7] > 1.3 * by_month[1]


def test_guests_drive_hot_water_and_electricity(whole):
    daily = whole.groupby(whole.index.date).sum()[1:-1]
    guests = sim.simulate_guests(daily.index, SITE, HOTEL)
    assert daily.water.sum() / guests.sum() == pytest.approx(0.045, rel=0.05)
    assert min(daily.water.corr(guests), daily.hotel.corr(guests)) > 0.85


def test_hot_water_rests_at_night_and_peaks_twice(whole):
    by_hour = whole.water.groupby(whole.index.hour).mean()
    assert (whole.water == 0).mean() > 0.25
    assert by_hour[8] > by_hour[20] > 5 * by_hour[14]


def test_solar_output_follows_the_sun(whole):
    june = whole.pv["2025-06"]
    by_hour = june.groupby(june.index.hour).mean()
    # In Barcelona in June the sun is up from 06:20 to 21:25, and highest at 13:50.
    assert by_hour[by_hour > 0].index.tolist() == list(range(6, 21))
    assert by_hour.idxmax() in (13, 14)


def test_a_main_is_its_parts_and_a_rest(whole):
    assert (whole.main - 2 * whole.lamps).round(2).unique().tolist() == [7]
