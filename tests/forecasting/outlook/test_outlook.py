import json
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

from metercast.domain.calendar import DayCategory
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.site import make_site
from metercast.forecasting.outlook import MAX_OUTLOOK_HOURS, Outlook, WeatherBasis, make_outlook
from tests.forecasting.building import (
    BUSY,
    DAY,
    HOUR,
    START,
    at,
    building,
    error,
    forecast,
    marked,
    office,
    office_model,
    overwritten,
    with_readings,
)


def with_a_weeks_forecast(inputs, start=START):
    return replace(inputs, weather=inputs.weather[: start + 7 * DAY - HOUR])


def outlook(inputs=None, start=START, hours=MAX_OUTLOOK_HOURS):
    """By the office's short-range model, whatever the inputs."""
    inputs = with_a_weeks_forecast(inputs or office(), start)
    return make_outlook(inputs, start=start, hours=hours, model=office_model())


usual = cache(outlook)


def assert_sound(made, start, hours):
    frame = made.frame()
    assert list(frame.index) == list(pd.date_range(start, periods=hours, freq="h"))
    assert (np.diff(frame[["lower", "forecast", "upper"]]) >= 0).all()
    for parts in (made.days, made.months, [made.total]):
        assert sum(part.hours for part in parts) == hours
        assert sum(part.total for part in parts) == pytest.approx(frame.forecast.sum())
        assert all(part.lower <= part.total <= part.upper for part in parts)
    json.dumps(TypeAdapter(Outlook).dump_python(made), default=str, allow_nan=False)


def test_hours_days_and_months_follow_the_local_clock():
    made = usual()
    assert_sound(made, START, MAX_OUTLOOK_HOURS)
    assert {day.day: day.hours for day in made.days if day.hours != 24} == {
        date(2025, 10, 26): 25,
        date(2025, 12, 10): 23,
    }
    assert [day.day for day in made.days if not day.complete] == [date(2025, 12, 10)]
    assert [(m.first_day.month, m.hours, m.complete) for m in made.months] == [
        (9, 22 * 24, False),
        (10, 31 * 24 + 1, True),
        (11, 30 * 24, True),
        (12, 10 * 24 - 1, False),
    ]


def test_it_is_near_the_truth_and_its_bands_hold():
    made, frame = usual(), usual().frame()
    actual = office().readings.reindex(frame.index)
    assert error(replace(forecast(), points=frame)) < 0.15
    assert 0.7 < actual.between(frame.lower, frame.upper).mean() < 0.97
    assert made.total.lower < actual.sum() < made.total.upper


def test_a_sum_has_a_narrower_band_than_its_days_added_up():
    made = usual()
    by_day, by_month, whole = (
        sum(part.upper - part.lower for part in parts)
        for parts in (made.days, made.months, [made.total])
    )
    assert 0 < by_month < 0.9 * by_day
    assert 0 < whole < 0.9 * by_day


def test_the_first_two_days_are_the_short_range_forecast():
    near = forecast(with_a_weeks_forecast(office()))
    np.testing.assert_allclose(usual().frame()[:48], near.points)
    for day, own in zip(usual().days, near.days, strict=False):
        assert (day.total, day.lower, day.upper) == pytest.approx((own.total, own.lower, own.upper))


@pytest.mark.parametrize("start", [START, START + 15 * HOUR], ids=["midnight", "afternoon"])
def test_no_reading_from_the_start_on_moves_it(start):
    made = outlook(start=start, hours=500)
    assert_sound(made, start, 500)
    assert outlook(overwritten(start, 3000, 9999.0), start, 500) == made


def test_a_closure_in_the_calendar_lowers_its_day():
    closed, before = (
        next(day for day in made.days if day.day == date(2025, 11, 12))
        for made in (outlook(marked("2025-11-12", DayCategory.CLOSED)), usual())
    )
    assert closed.category is DayCategory.CLOSED
    assert before.total - closed.total == pytest.approx(10 * BUSY, rel=0.1)


def test_a_dropout_before_the_start_is_left_out():
    made = outlook(overwritten(START - 3 * DAY, 72, 0.0))
    assert made.total.total == pytest.approx(usual().total.total, rel=0.03)
    assert any("meter fault" in note for note in made.notes)


def test_stale_readings_widen_the_band_and_are_named():
    stale = with_a_weeks_forecast(with_readings(office().readings[: START - 60 * DAY]))
    made = make_outlook(stale, start=START, hours=720)
    assert_sound(made, START, 720)
    fresh = outlook(hours=720).total
    assert made.total.upper - made.total.lower > fresh.upper - fresh.lower
    assert any("59 days older" in note for note in made.notes)


def test_each_day_says_which_weather_it_had():
    bases = [day.weather for day in usual().days]
    assert bases == [WeatherBasis.FORECAST] * 7 + [WeatherBasis.NEAREST_SEASON] * 86
    assert any("weather forecast for 7 days" in note for note in usual().notes)


@pytest.mark.parametrize(
    ("readings", "hours"),
    [
        pytest.param(lambda r: r[START - 21 * DAY :], MAX_OUTLOOK_HOURS, id="three weeks"),
        pytest.param(lambda r: r[START - 3 * HOUR :], 400, id="three hours"),
        pytest.param(lambda r: r[START - 30 * DAY :], 1, id="one hour ahead"),
        pytest.param(lambda r: 0 * r[START - 30 * DAY :], 400, id="all zero"),
        pytest.param(lambda r: r[START - 30 * DAY :: 5], 400, id="every fifth hour"),
        pytest.param(lambda r: r[:600].shift(-900, freq="D"), 400, id="years old"),
    ],
)
@pytest.mark.parametrize("weather", [True, False], ids=["weather", "no weather"])
def test_rough_histories_give_a_sound_outlook(readings, hours, weather):
    inputs = with_readings(readings(office().readings), with_a_weeks_forecast(office()))
    made = make_outlook(
        inputs if weather else replace(inputs, weather=None), start=START, hours=hours
    )
    assert_sound(made, START, hours)
    assert not made.uses_last_year
    if not weather:
        assert {(day.weather, day.temperature_c) for day in made.days} == {("none", None)}


def test_a_net_meter_stays_negative_and_india_keeps_its_half_hours():
    site = make_site("Asia/Kolkata", "IN")
    inputs, start = building(site, days=40), at("2025-02-10", site)
    made = make_outlook(with_readings(inputs.readings - 200, inputs), start=start, hours=900)
    assert_sound(made, start, 900)
    assert made.total.upper < 0


@pytest.mark.parametrize(
    ("start", "hours", "problem", "words"),
    [
        pytest.param(START, 2233, InvalidInputError, "1 to 2232 hours", id="too long"),
        pytest.param(START, 0, InvalidInputError, "1 to 2232 hours", id="empty"),
        pytest.param(START + HOUR / 2, 400, InvalidInputError, "full hour", id="mid-hour"),
        pytest.param(at("2020-01-01"), 400, NoHistoryError, "no readings", id="before them"),
    ],
)
def test_a_bad_request_is_refused(start, hours, problem, words):
    with pytest.raises(problem, match=words):
        make_outlook(office(), start=start, hours=hours)
