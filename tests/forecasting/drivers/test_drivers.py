"""`auto` and `xgboost` on a hotel whose use follows its guests."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from metercast.forecasting import dump_model, load_model, train
from metercast.forecasting.models.reference.introspection import model_charts
from tests.forecasting.building import DAY, HOUR, assert_sound, at, error
from tests.forecasting.hotel import MORNING_AFTER, ON_THE_DAY, hotel, midnights, with_drivers

START = at("2025-05-06")
HOTEL = hotel(days=150)
BARE = with_drivers(HOTEL)
both = pytest.mark.parametrize("name", ["auto", "xgboost"])


@cache
def trained(name="auto", inputs=HOTEL):
    return train(inputs, before=START, model=name)


def forecast(name="auto", inputs=HOTEL, start=START, model=None):
    made = (model or trained(name)).forecast(inputs, start=start, hours=48, explain=True)
    assert_sound(made, start, 48)
    np.testing.assert_allclose(made.parts.sum(axis=1), made.points.forecast)
    return made


def without(name, start=START):
    return forecast(name, BARE, start, trained(name, BARE))


def planned(drivers):
    return replace(HOTEL, drivers=drivers)


def with_more_guests(count):
    drivers = HOTEL.drivers.copy()
    drivers.loc[START : START + 23 * HOUR, ["guests", "rooms"]] += [count, count / 1.6]
    return planned(drivers)


def later_error(model, inputs=HOTEL):
    made = model.forecast_each(inputs, starts=midnights("2025-05-06", 21), hours=48)
    return np.mean([error(one, HOTEL) for one in made])


@both
def test_guests_help_and_the_model_says_by_how_much(name):
    info, bare = trained(name).info, trained(name, BARE).info
    assert (info.drivers, info.drivers_kept) == (("guests", "rooms", "noise"), ("guests", "rooms"))
    assert info.drivers_used
    assert info.error_without_drivers_pct == pytest.approx(bare.error_pct, rel=0.05)
    assert info.error_pct < 0.85 * info.error_without_drivers_pct
    assert later_error(trained(name)) < 0.85 * later_error(trained(name, BARE))
    assert (bare.drivers, bare.drivers_used, bare.error_without_drivers_pct) == ((), False, None)


@both
def test_noise_changes_nothing(name):
    inputs = with_drivers(HOTEL, "noise")
    model = trained(name, inputs)
    assert not model.info.drivers_used
    assert model.info.error_without_drivers_pct == model.info.error_pct
    made = forecast(name, inputs, model=model)
    assert made.points.equals(without(name).points)
    assert "drivers" not in made.parts


@pytest.mark.parametrize(
    ("name", "drivers"),
    [
        pytest.param("last_week", HOTEL.drivers, id="another model"),
        pytest.param("auto", HOTEL.drivers[START - 10 * DAY :], id="too few days"),
        pytest.param("auto", HOTEL.drivers[: START - 40 * DAY], id="given up"),
        pytest.param("auto", HOTEL.drivers * np.inf, id="no numbers"),
        pytest.param("auto", HOTEL.drivers[:0], id="empty"),
    ],
)
def test_drivers_that_cannot_be_tried_get_no_verdict(name, drivers):
    info = train(planned(drivers), before=START, model=name).info
    assert (len(info.drivers), info.drivers_used, info.error_without_drivers_pct) == (
        3,
        False,
        None,
    )


def test_a_constant_driver_is_left_out():
    assert not train(planned(HOTEL.drivers * 0 + 7), before=START).info.drivers_used


@pytest.mark.parametrize("count", [40, -40])
def test_what_if_recovers_a_guests_use_on_the_day_and_the_morning_after(count):
    usual, changed = forecast(), forecast(inputs=with_more_guests(count))
    moved = (changed.points.forecast - usual.points.forecast).to_numpy() / count
    assert moved[:24].sum() == pytest.approx(ON_THE_DAY, rel=0.15)
    assert moved[30:33].sum() == pytest.approx(MORNING_AFTER, rel=0.15)
    others = ["usual", "weather", "calendar", "recent"]
    assert list(changed.parts) == [*others, "drivers"]
    assert changed.parts[others].equals(usual.parts[others])


def test_what_if_still_follows_the_temperature():
    weather = HOTEL.weather.copy()
    weather[START:] -= 5
    moved = forecast(inputs=replace(HOTEL, weather=weather)).points - forecast().points
    assert 4 < moved.forecast.mean() < 12


def test_xgboost_never_falls_with_more_guests_and_shows_their_importance():
    days = [forecast("xgboost", with_more_guests(n)).points.forecast[:24] for n in (-30, 0, 30)]
    assert (np.diff(days, axis=0) >= 0).all()
    assert days[2].sum() - days[0].sum() > 0.5 * 60 * ON_THE_DAY
    assert {"guests", "rooms"} & set(model_charts(trained("xgboost"))[0].labels[:3])


@both
@pytest.mark.parametrize(
    ("drivers", "note"),
    [
        pytest.param(HOTEL.drivers[: START - HOUR], "missing for these hours", id="none planned"),
        pytest.param(HOTEL.drivers[["noise"]], "“guests” and “rooms” are missing", id="gone"),
        pytest.param(None, "missing for these hours", id="none at all"),
        pytest.param(HOTEL.drivers[START:], "Add the past values", id="no past"),
    ],
)
def test_without_planned_values_it_is_the_forecast_without_drivers(name, drivers, note):
    made = forecast(name, planned(drivers))
    assert made.points.equals(without(name).points)
    assert note in made.notes[-1]
    assert "drivers" not in made.parts


@both
def test_planned_values_that_end_are_used_as_far_as_they_go(name):
    made = forecast(name, planned(HOTEL.drivers[: START + 29 * HOUR]))
    np.testing.assert_allclose(made.points.forecast[:30], forecast(name).points.forecast[:30])
    np.testing.assert_allclose(made.points[30:], without(name).points[30:])
    assert "missing for 18 of these 48 hours" in made.notes[-1]


def test_booked_rooms_stand_in_for_guests():
    rooms = with_drivers(HOTEL, "rooms")
    assert "“guests” were estimated" in forecast(inputs=rooms).notes[-1]
    assert later_error(trained(), rooms) < 0.7 * later_error(trained(inputs=BARE))


def test_an_unrelated_driver_does_not_stand_in_and_may_be_hourly():
    laundry = pd.Series(np.random.default_rng(0).random(len(HOTEL.readings)), HOTEL.readings.index)
    drivers = HOTEL.drivers[["guests"]].assign(laundry=laundry)
    inputs = replace(HOTEL, readings=HOTEL.readings + 30 * laundry, drivers=drivers)
    model = trained(inputs=inputs)
    assert model.info.drivers_kept == ("guests", "laundry")
    assert error(forecast(inputs=inputs, model=model), inputs) < 0.06
    gone = forecast(inputs=with_drivers(inputs, "laundry"), model=model)
    assert "“guests” are missing" in gone.notes[-1]


def test_a_full_house_is_not_also_taken_for_a_new_level():
    full = 150.0 * (HOTEL.readings.index >= START)
    hour = HOTEL.readings.index.tz_convert(HOTEL.site.timezone).hour
    per_guest = 0.1 + 0.4 * (hour >= 18) + 0.5 * hour.isin((6, 7, 8))
    drivers = HOTEL.drivers.assign(guests=HOTEL.drivers.guests + full)
    drivers["rooms"] += full / 1.6
    inputs = replace(HOTEL, readings=HOTEL.readings + per_guest * full, drivers=drivers)
    made = forecast(inputs=inputs, start=START + 6 * DAY)
    assert error(made, inputs) < 0.06
    assert len(made.notes) == 1
    assert "far outside" in made.notes[0]


@both
@pytest.mark.parametrize("hour", [0, 7, 15])
def test_it_is_stored_whole_and_sees_no_later_reading(name, hour):
    start = START + hour * HOUR
    poisoned = replace(HOTEL, readings=HOTEL.readings.mask(HOTEL.readings.index >= start, 9999.0))
    text = dump_model(trained(name))
    json.loads(text, parse_constant=pytest.fail)
    assert load_model(text).info == trained(name).info
    made = forecast(name, poisoned, start, load_model(text))
    assert made.points.equals(forecast(name, start=start).points)


def test_training_sees_no_later_driver():
    assert dump_model(train(with_more_guests(500), before=START)) == dump_model(trained())


@both
def test_a_batch_gives_what_each_start_gives_alone(name):
    inputs = planned(HOTEL.drivers[: START + 60 * HOUR])
    for made in trained(name).forecast_each(inputs, starts=midnights("2025-05-06", 4), hours=48):
        alone = forecast(name, inputs, made.start)
        np.testing.assert_allclose(made.points, alone.points, rtol=1e-4)
        assert made.notes == alone.notes
