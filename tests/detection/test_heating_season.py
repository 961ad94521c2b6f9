"""Meters that are often at zero."""

import pandas as pd
import pytest

from metercast.detection.day_grid import build_grid
from metercast.detection.heating_season import infer_heating_season
from metercast.domain.hours import HOUR
from metercast.simulation import (
    Climate,
    Hotel,
    Load,
    simulate_hot_water,
    simulate_pv,
    simulate_use,
    simulate_weather,
)
from tests.support.metered import SITE, at, events, inputs

HOURS = pd.date_range("2025-01-01", periods=24 * 330, freq="h", tz="UTC")
WEATHER = simulate_weather(HOURS, SITE, Climate(11, 10, 4), seed=3)


def draws(beds):
    return simulate_hot_water(HOURS[: 24 * 150], SITE, Hotel(beds), seed=4)


def faults(use, **rest):
    found = events(use, **rest)
    return [(e.kind, e.start) for e in found if e.kind in ("zero", "stuck", "spike")]


def heating():
    return simulate_use(WEATHER, SITE, Load(0, 0, per_degree_cold=10), seed=5)


@pytest.mark.parametrize("beds", [12, 40, 160])
@pytest.mark.parametrize("decimals", [3, 1])
def test_draws_are_no_faults(beds, decimals):
    assert faults(draws(beds).round(decimals)) == []


def test_heating_may_stop_for_the_summer_and_start_again():
    assert (heating()["2025-07"] == 0).mean() > 0.9
    assert faults(heating(), weather=WEATHER) == []


def test_a_day_without_a_temperature_does_not_count_towards_the_correlation():
    use, weather = heating(), WEATHER.copy()
    use["2025-02-01":"2025-02-04"] = 1e6
    weather["2025-01-29":"2025-02-06"] = float("nan")
    grid = build_grid(inputs(use, weather=weather), HOURS[0], at("2025-04-20"))
    season = infer_heating_season(grid, grid.to_table(grid.readings))
    assert season.may_stop[grid.hours > at("2025-03-01")].any()


def test_heating_that_dies_in_winter_is_found():
    use = heating()
    use[at("2025-02-11 06:00") : at("2025-02-12 06:00")] = 0
    assert faults(use, weather=WEATHER) == [("zero", at("2025-02-11 06:00"))]


def test_the_nights_of_solar_panels_are_no_faults():
    assert faults(simulate_pv(WEATHER, 50, seed=6), weather=WEATHER) == []


@pytest.mark.parametrize("beds", [20, 160])
def test_hot_water_that_is_dead_for_days_is_found(beds):
    use = draws(beds)
    use[at("2025-04-08") : at("2025-04-12")] = 0
    ((kind, start),) = faults(use)
    assert kind == "zero"
    assert abs(start - at("2025-04-08")) < 24 * HOUR


@pytest.mark.parametrize("beds", [12, 160])
def test_a_leak_that_runs_all_night_is_found_until_it_is_called_expected(beds):
    use = draws(beds)
    nights = [(at(f"2025-04-{day} 22:00"), at(f"2025-04-{day + 1} 06:00")) for day in (1, 29)]
    for start, end in nights:
        use[start : end - HOUR] += draws(beds).mean()

    def leaks(**marks):
        alerts = [event for event in events(use, **marks) if event.kind.is_alert]
        return [sum(e.start < end and e.end > start for e in alerts) for start, end in nights]

    assert leaks() == [1, 1]
    assert leaks(trusted=(nights[0],))[1] == 0
