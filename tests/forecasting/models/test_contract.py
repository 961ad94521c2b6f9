"""What every model in the registry promises."""

import json
import logging
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from metercast.forecasting import MODEL_NAMES, dump_model, load_model, train
from tests.forecasting.building import (
    DAY,
    HOUR,
    PER_DEGREE,
    assert_sound,
    at,
    building,
    error,
    width,
)

pytestmark = pytest.mark.parametrize("name", MODEL_NAMES)

# A Tuesday. The clocks go back on the Sunday after.
START = at("2025-10-21")


def steady_building():
    """Its weather moves within days and has no spells, which a model of dates could not follow."""
    made = building(first="2025-09-08", days=70)
    temperature = made.weather.temperature_c
    calm = 10 + temperature - temperature.rolling(24, min_periods=1).mean()
    heating = PER_DEGREE * ((15 - calm).clip(0) - (15 - temperature).clip(0))
    return replace(made, readings=made.readings + heating, weather=calm.to_frame())


WHOLE = steady_building()


def changed(inputs, readings):
    return replace(inputs, readings=readings)


def with_gaps():
    readings = WHOLE.readings.mask(np.random.default_rng(1).random(len(WHOLE.readings)) < 0.05)
    readings[START - 25 * DAY : START - 22 * DAY] = np.nan
    readings[START - 7 * DAY : START - 6 * DAY] = np.nan
    readings[START - 15 * HOUR : START - 11 * HOUR] = np.nan
    weather = WHOLE.weather.drop(pd.date_range(START - 12 * DAY, periods=40, freq="h"))
    return replace(WHOLE, readings=readings, weather=weather)


HOLED = with_gaps()


@cache
def trained(name):
    return train(HOLED, before=START, model=name)


def forecast(name, inputs=HOLED, start=START, hours=48):
    made = trained(name).forecast(inputs, start=start, hours=hours)
    assert_sound(made, start, hours)
    return made


def poisoned_from(moment):
    return changed(HOLED, HOLED.readings.mask(HOLED.readings.index >= moment, 9999.0))


def test_it_learns_quietly_the_same_twice_and_nothing_from_the_future(name, capfd, caplog):
    again = train(poisoned_from(START), before=START, model=name)
    assert dump_model(again) == dump_model(trained(name))
    assert again.forecast(HOLED, start=START, hours=48).points.equals(forecast(name).points)
    assert tuple(capfd.readouterr()) == ("", "")
    assert not [record for record in caplog.records if record.levelno >= logging.INFO]


@pytest.mark.parametrize("later", [0 * HOUR, DAY + 7 * HOUR, 2 * DAY + 15 * HOUR], ids=str)
def test_a_forecast_sees_no_reading_from_its_start_on(name, later):
    start = START + later
    made = forecast(name, poisoned_from(start), start)
    assert made.points.equals(forecast(name, start=start).points)


def test_a_batch_gives_what_each_start_gives_alone(name):
    starts = [START + days * DAY for days in range(3)]
    for start, made in zip(
        starts, trained(name).forecast_each(HOLED, starts=starts, hours=48), strict=True
    ):
        np.testing.assert_allclose(made.points, forecast(name, start=start).points, rtol=1e-4)


def test_it_forecasts_through_gaps_by_its_own_method(name):
    made = forecast(name)
    assert made.method == trained(name).info.method != "Profile of recent days"
    assert made.fallback is None
    # These see less than a day back, so they lose the day's shape.
    shapeless = name in ("mean", "arima", "lstm")
    assert error(made, WHOLE) < (0.6 if shapeless else 0.4)
    assert width(made) > 0


def test_its_band_covers_most_hours(name):
    starts = [START + days * DAY for days in range(5)] + [
        at(f"2025-11-{d:02}") for d in range(1, 10)
    ]
    points = pd.concat(
        f.points for f in trained(name).forecast_each(HOLED, starts=starts, hours=48)
    )
    covered = WHOLE.readings.reindex(points.index).between(points.lower, points.upper)
    assert 0.55 < covered.mean() < 0.99


@pytest.mark.parametrize(
    ("start", "hours"),
    [pytest.param("2025-10-25", 25, id="autumn"), pytest.param("2026-03-28", 23, id="spring")],
)
def test_a_clock_change_gives_a_day_its_true_length(name, start, hours):
    recent = building(first=f"{pd.Timestamp(start) - 20 * DAY:%Y-%m-%d}", days=25)
    made = forecast(name, recent, at(start), 72)
    assert made.days[1].hours == hours


def test_it_gives_the_same_after_loading(name):
    text = dump_model(trained(name))
    json.loads(text, parse_constant=pytest.fail)
    loaded = load_model(text)
    assert loaded.info == trained(name).info
    assert loaded.forecast(HOLED, start=START, hours=48).points.equals(forecast(name).points)


def test_it_follows_readings_newer_than_its_training_if_it_has_lags(name):
    start = START + 3 * DAY
    week_on = at("2025-10-29")
    raised = changed(HOLED, HOLED.readings + 4.0 * (HOLED.readings.index >= START))
    moved = [
        forecast(name, raised, moment).points.forecast
        - forecast(name, start=moment).points.forecast
        for moment in (start, week_on)
    ]
    has_lags = name not in ("mean", "prophet", "xgboost")
    assert (pd.concat(moved).abs().max() > 0.01) == has_lags


def test_it_feeds_itself_across_stale_weeks_and_says_so(name):
    stale = changed(HOLED, HOLED.readings[: START - HOUR])
    made = forecast(name, stale, at("2025-11-11"))
    assert any("21 days older" in note for note in made.notes)
    assert made.method == trained(name).info.method
    assert error(made, WHOLE) < 0.7


def test_readings_from_another_season_fall_back_and_say_so(name):
    made = forecast(name, start=at("2026-06-02"))
    assert name == "mean" or "too old" in made.notes[0]
    assert 15 < made.points.forecast.mean() < 80


def test_the_weather_may_end_before_the_forecast(name):
    made = forecast(name, replace(HOLED, weather=HOLED.weather[: START - HOUR]))
    assert made.weather_hours == 0
    assert error(made, WHOLE) < error(forecast(name), WHOLE) + 0.15


@pytest.mark.parametrize("level", [0.0, -3.0], ids=["unused", "exporting steadily"])
def test_a_flat_meter_without_weather_stays_flat(name, level):
    hours = pd.date_range(START - 22 * DAY, START - HOUR, freq="h")
    flat = replace(
        WHOLE, readings=pd.Series(level, hours), weather=None, trusted=((hours[0], START),)
    )
    model = train(flat, before=START, model=name)
    made = model.forecast(flat, start=START, hours=48)
    assert_sound(made, START, 48)
    assert not model.info.uses_weather
    np.testing.assert_allclose(made.points.forecast, level, atol=0.1)


@pytest.mark.parametrize("hours", [3, 30, 5 * 24])
def test_little_history_falls_back_and_says_so(name, hours):
    young = changed(WHOLE, WHOLE.readings[START - hours * HOUR : START - HOUR])
    model = load_model(dump_model(train(young, before=START, model=name)))
    made = model.forecast(young, start=START, hours=48)
    assert_sound(made, START, 48)
    if name == "mean" and hours > 48:
        np.testing.assert_allclose(made.points.forecast, young.readings.mean())
    else:
        assert made.method in ("Profile of recent days", "Average of the readings so far")
        assert made.fallback in ("recent_profile", "average")
        assert "readings" in made.notes[0]
