from dataclasses import replace

import numpy as np
import pytest

from metercast.forecasting import dump_model, load_model, train
from tests.forecasting.building import DAY, HOUR, assert_sound, at, error, width
from tests.forecasting.solar.panels import DELHI, MADRID, SYDNEY, TROMSO, night, panels

START = at("2025-10-21")
NOWHERE = replace(MADRID, latitude=None, longitude=None)


def by(model, inputs, start=START, hours=96, explain=False):
    made = model.forecast(inputs, start=start, hours=hours, explain=explain)
    assert_sound(made, start, hours)
    return made


def forecast(inputs, start=START, **options):
    return by(train(inputs, before=start, model="solar"), inputs, start, **options)


def changed(readings):
    return replace(panels(), readings=readings)


@pytest.mark.parametrize(
    ("site", "facing"),
    [(MADRID, 225), (MADRID, 90), (SYDNEY, 0), (DELHI, 180)],
    ids=["south-west", "east", "southern hemisphere", "half-hour zone"],
)
def test_it_learns_the_array_and_follows_the_sunshine(site, facing):
    inputs = panels(site, facing)
    made = forecast(inputs, at("2025-10-24", site))
    assert error(made, inputs) < 0.2
    assert (made.method, made.notes, made.weather_hours) == ("Sun's position and sunshine", (), 96)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("hour", [0, 10, 15, 22])
@pytest.mark.parametrize("days", [0.8, 3, 60])
def test_night_is_exactly_zero_and_no_bound_has_the_wrong_sign(sign, hour, days):
    start = START + hour * HOUR
    made = forecast(changed(sign * panels().readings[start - days * DAY :]), start)
    points = made.points
    assert (points[night(MADRID, points.index)] == 0).all(axis=None)
    assert (sign * points >= 0).all(axis=None)
    assert (sign * points.forecast).max() > 5


def test_either_sign_gives_the_mirror_image():
    plus, minus = (forecast(changed(sign * panels().readings)).points for sign in (1, -1))
    np.testing.assert_allclose(minus[["forecast", "upper", "lower"]], -plus)


def test_it_follows_new_panels_without_being_retrained():
    readings = panels().readings
    doubled = changed(readings.where(readings.index < START, 2 * readings))
    made = by(train(doubled, before=START, model="solar"), doubled, START + 7 * DAY)
    assert error(made, doubled) < 0.15


def test_a_poor_morning_lowers_the_afternoon():
    noon, readings = START + 14 * HOUR, panels().readings.copy()
    readings[START:noon] *= 0.1
    usual, snowed = (forecast(i, noon).days for i in (panels(), changed(readings)))
    assert snowed[0].total < 0.7 * usual[0].total
    assert snowed[1].total == pytest.approx(usual[1].total, rel=0.01)


def test_without_sunshine_it_says_so_and_widens_its_band():
    made = forecast(replace(panels(), weather=None))
    assert made.method == "Sun's position and recent clearness"
    assert "as clear as on recent days" in made.notes[0]
    assert width(made) > 1.1 * width(forecast(panels()))
    recent = panels().readings[START - 14 * DAY : START - HOUR].to_numpy().reshape(14, 24)
    assert made.days[-1].total == pytest.approx(np.median(recent.sum(axis=1)), rel=0.25)


def test_sunshine_that_ends_early_or_was_never_learnt_is_reported():
    weather = panels().weather
    made = forecast(replace(panels(), weather=weather[: START + DAY - HOUR]))
    assert made.weather_hours == 24
    assert "for only" in made.notes[0]
    assert "not used yet" in forecast(replace(panels(), weather=weather[START:])).notes[0]


def test_without_a_location_it_follows_recent_days_and_says_so():
    made = forecast(replace(panels(), site=NOWHERE))
    assert "no location" in made.notes[0]
    assert error(made, panels()) < 0.3
    local_hour = made.points.index.tz_convert(MADRID.timezone).hour
    assert (made.points[(local_hour < 7) | (local_hour > 20)] == 0).all(axis=None)


def test_the_polar_night_is_all_zero():
    made = forecast(panels(TROMSO, 180, "2025-10-01"), at("2025-12-15", TROMSO))
    assert (made.points == 0).all(axis=None)


def test_it_sees_nothing_from_its_start_on_and_survives_storage():
    start, readings = START + 13 * HOUR, panels().readings
    poisoned = changed(readings.mask(readings.index >= start, 9999.0))
    model = load_model(dump_model(train(poisoned, before=start, model="solar")))
    assert by(model, poisoned, start).points.equals(forecast(panels(), start).points)


def test_its_parts_add_up():
    made = forecast(changed(-panels().readings), START + 12 * HOUR, explain=True)
    np.testing.assert_allclose(made.parts.sum(axis=1), made.points.forecast, atol=1e-9)
    assert made.parts.weather.abs().max() > 1
