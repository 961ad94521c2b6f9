"""What the outlook takes from earlier years, and from the latest weeks."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from metercast.forecasting.outlook import WeatherBasis, make_outlook
from tests.forecasting.building import DAY, HOUR, PER_DEGREE, at, building, with_readings

START = at("2025-09-09")
HOURS = 84 * 24


@cache
def two_years():
    return building(first="2023-09-04", days=830)


def totals(inputs):
    """The outlook, and its and the true use in its last four weeks."""
    known = replace(inputs, weather=inputs.weather[: START - HOUR])
    made = make_outlook(known, start=START, hours=HOURS, model="last_week")
    late = made.frame().forecast[-28 * 24 :]
    return made, late.sum(), inputs.readings[late.index].sum()


def test_typical_weather_brings_the_winter_to_a_meter_that_has_seen_none():
    inputs = two_years()
    before = inputs.weather.temperature_c
    after = before + 6 * np.cos((before.index.day_of_year.to_numpy() - 200) / 365 * 2 * np.pi)
    heating = PER_DEGREE * ((15 - after).clip(lower=0) - (15 - before).clip(lower=0))
    readings = (inputs.readings + heating)[START - 150 * DAY :]
    made, expected, used = totals(with_readings(readings, inputs, weather=after.to_frame()))
    assert {day.weather for day in made.days} == {WeatherBasis.TYPICAL}
    assert made.days[-1].temperature_c == pytest.approx(6, abs=1.5)
    assert used > 1.25 * readings[START - 28 * DAY : START - HOUR].sum()
    assert expected == pytest.approx(used, rel=0.08)


def test_a_break_that_comes_every_year_is_mostly_expected_again():
    readings = two_years().readings
    quiet = np.isin(readings.index.isocalendar().week, [*range(14, 18), *range(28, 32), 45, 46, 47])
    made, expected, used = totals(with_readings(readings.mask(quiet, readings / 2), two_years()))
    assert made.uses_last_year
    _, without_break, _ = totals(two_years())
    assert 0.6 < (without_break - expected) / (without_break - used) < 1.1


def test_a_lasting_level_is_kept_and_a_few_odd_days_fade():
    readings = two_years().readings
    _, usual, _ = totals(two_years())
    lasting, passing = (
        totals(with_readings(readings.mask(readings.index >= since, 1.4 * readings), two_years()))[
            1
        ]
        for since in (START - 90 * DAY, START - 2 * DAY)
    )
    assert lasting / usual == pytest.approx(1.4, abs=0.08)
    assert 1 < passing / usual < 1.15


def test_the_months_before_a_meter_was_wired_up_are_no_season():
    readings = two_years().readings
    _, expected, used = totals(
        with_readings(readings.mask(readings.index < START - 200 * DAY, 0), two_years())
    )
    assert expected == pytest.approx(used, rel=0.06)
