from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import NoHistoryError
from metercast.forecasting import FallbackKind, train
from tests.forecasting.building import (
    DAY,
    HOUR,
    IDLE,
    START,
    assert_sound,
    at,
    error,
    forecast,
    new_tenant,
    office,
    overwritten,
    retrained,
    width,
    with_readings,
)


def ending(end):
    return with_readings(office().readings[: end - HOUR])


@pytest.mark.parametrize(
    ("hours", "method", "note"),
    [
        (1, "Average", "less than a day"),
        (23, "Average", "less than a day"),
        (25, "Profile of recent days", "too few days"),
        (5 * 24, "Profile of recent days", "too few days"),
        (9 * 24, "Profile and regression", None),
        (21 * 24, "Profile and regression", None),
    ],
)
def test_short_history_falls_back_and_says_so(hours, method, note):
    made = retrained(with_readings(office().readings[START - hours * HOUR :]), explain=True)
    assert_sound(made, START, 48)
    assert made.method.startswith(method)
    assert note in made.notes[0] if note else not made.notes
    assert (made.fallback is not None) == (note is not None)
    assert error(made) < (0.7 if method == "Average" else 0.2)


def test_the_band_widens_with_the_readings_age():
    made = [forecast(ending(START), START + age * DAY) for age in (0, 7, 49)]
    assert width(made[0]) < width(made[1]) < width(made[2])
    assert "7 days older" in made[1].notes[0]
    assert error(made[2]) < 0.12


def test_readings_ten_years_old_give_the_same_season():
    readings = office().readings
    inputs = with_readings(readings + 100 * (readings.index.month <= 3), weather=None)
    start = at("2036-02-12")
    made = retrained(inputs, start, explain=True)
    assert_sound(made, start, 48)
    assert made.method == "Profile of the same season"
    assert made.fallback is FallbackKind.SEASONAL_PROFILE
    assert "10 years older" in made.notes[1]
    assert made.points.forecast.min() > 100 + IDLE


def test_holes():
    readings = office().readings
    kept = np.repeat(np.random.default_rng(0).random(len(readings) // 6) > 0.3, 6)
    assert error(retrained(with_readings(readings[kept]))) < 0.08


def test_one_day_after_a_long_gap():
    made = retrained(overwritten(START - 121 * DAY, 120 * 24, np.nan))
    assert error(made) < 0.15


@pytest.mark.parametrize(
    ("weather", "hours", "note"),
    [
        (None, 0, "no weather"),
        (pd.DataFrame(), 0, "no weather"),
        (office().weather * np.nan, 0, "no weather"),
        (office().weather[: START + 17 * HOUR], 18, "only 18 of these 48"),
    ],
    ids=["none", "empty", "only gaps", "ends early"],
)
def test_missing_weather_widens_the_band_and_is_never_zero_degrees(weather, hours, note):
    made = forecast(replace(office(), weather=weather))
    assert made.weather_hours == hours
    assert note in made.notes[0]
    assert width(made) > 1.3 * width(forecast())
    assert error(made) < 0.2


def test_a_model_trained_without_weather_ignores_it():
    model = train(replace(office(), weather=None), before=START)
    made, blind = (
        model.forecast(replace(office(), weather=weather), start=START, hours=48)
        for weather in (office().weather, None)
    )
    assert (model.info.uses_weather, made.weather_hours) == (False, 0)
    assert "not used yet" in made.notes[0]
    pd.testing.assert_frame_equal(made.points, blind.points)


@pytest.mark.parametrize(
    ("hours_before", "hours", "value"),
    [(40, 30, 55.5), (30, 30, 55.5), (20, 12, 0), (72, 72, 0), (12, 1, 900), (1, 1, 900)],
    ids=["stuck", "still stuck", "dropout", "still out", "spike", "spike in the last hour"],
)
def test_faults_do_not_echo(hours_before, hours, value):
    faulty = overwritten(START - hours_before * HOUR, hours, value)
    made = forecast(faulty, hours=192)
    assert any("meter fault" in note for note in made.notes)
    change = made.points.forecast - forecast(hours=192).points.forecast
    assert change.abs().mean() < 1.5
    assert change.abs().max() < 12


@pytest.mark.parametrize("factor", [0.6, 1.5])
def test_a_new_level_is_followed_within_days(factor):
    inputs = new_tenant(START, factor)
    assert error(forecast(inputs), inputs) > 0.3
    for days in (3, 11, 18):
        made = forecast(inputs, START + days * DAY)
        assert error(made, inputs) < 0.13
        assert "follows this new level" in made.notes[0]


def test_a_level_that_passes_is_let_go():
    inputs = overwritten(START, 4 * 24, new_tenant(START, 2).readings[START:][: 4 * 24])
    assert (
        "higher than before since 9 September 2025" in forecast(inputs, START + 4 * DAY).notes[-1]
    )
    later = forecast(inputs, START + 7 * DAY)
    assert "new level" not in "".join(later.notes)
    assert error(later) < 0.25


def test_a_new_normal_is_followed_at_once():
    inputs = replace(new_tenant(START), new_normal=((START, START + DAY),))
    assert error(forecast(inputs, START + DAY), inputs) < 0.1


def test_excluded_hours_are_as_good_as_absent():
    period = (START - 5 * DAY, START - 2 * DAY)
    excluded = replace(overwritten(period[0], 72, 500), excluded=(period,))
    absent = overwritten(period[0], 72, np.nan)
    pd.testing.assert_frame_equal(forecast(excluded).points, forecast(absent).points)


def test_excluding_everything_says_what_to_do():
    with pytest.raises(NoHistoryError, match="Take back"):
        forecast(replace(office(), excluded=((at("2020-01-01"), START),)))


def test_trusted_hours_are_not_masked():
    outage = overwritten(START - DAY, 24, 0)
    trusted = forecast(replace(outage, trusted=((START - DAY, START),)))
    assert "meter fault" not in "".join(trusted.notes)
    assert trusted.days[0].total < 0.9 * forecast(outage).days[0].total
