import json
import weakref
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from metercast.domain.calendar import DayCategory
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.site import make_site
from metercast.forecasting import Inputs, ModelFormatError
from metercast.forecasting.pooled import (
    OWN_MODEL_AFTER_DAYS,
    Member,
    dump_pool,
    load_pool,
    train_pool,
)
from metercast.forecasting.pooled.blending import pool_share
from tests.forecasting.building import (
    DAY,
    HOUR,
    SITE,
    START,
    assert_sound,
    at,
    building,
    error,
    marked,
    office,
    retrained,
    width,
    with_readings,
)

NO_READINGS = pd.Series(dtype=float)
NEW = with_readings(NO_READINGS)


@cache
def members():
    """At 100 m² they would use half, as much as and twice what the office does."""
    made = [building(seed=seed) for seed in (1, 2, 3)]
    return tuple(
        Member(with_readings(inputs.readings * size / 100 * appetite, inputs), size)
        for inputs, size, appetite in zip(made, (50, 400, 9000), (0.5, 1, 2), strict=True)
    )


@cache
def pool():
    return train_pool(members(), before=START)


def forecast(inputs=NEW, size=100, start=START, hours=48, by=None):
    made = (by or pool()).forecast(inputs, size=size, start=start, hours=hours)
    assert_sound(made, start, hours)
    return made


def blended(days, start=START, readings=None):
    young = with_readings(
        (office().readings if readings is None else readings)[start - days * DAY :]
    )
    own = retrained(young, start, explain=True)
    made = pool().blend(own, young, size=None, start=start)
    assert_sound(made, start, 48)
    return own, made


def test_a_meter_without_readings_gets_use_per_size_with_a_label_and_a_wide_band():
    made = forecast()
    assert error(made) < 0.1
    assert (made.method, made.latest_reading, made.weather_hours) == ("Similar buildings", None, 48)
    assert "no readings" in made.notes[0]
    assert (made.points.lower < made.points.forecast / 2).all()
    assert (made.points.upper > made.points.forecast * 2).all()
    np.testing.assert_allclose(forecast(size=300).points, 3 * made.points)


def test_it_follows_the_meters_own_calendar_and_weather():
    usual = forecast().days[0].total
    assert forecast(marked("2025-09-09", DayCategory.CLOSED)).days[0].total < 0.65 * usual
    colder = forecast(replace(NEW, weather=NEW.weather - 5))
    assert colder.days[0].total - usual == pytest.approx(24 * 5 * 2, rel=0.3)
    blind = forecast(replace(NEW, weather=None))
    assert blind.weather_hours == 0
    assert "without the weather" in blind.notes[1]


def test_it_follows_the_meters_own_clock():
    india = make_site("Asia/Kolkata", "IN")
    made = forecast(Inputs(NO_READINGS, india), start=at("2025-09-09", india), hours=24)
    assert np.flatnonzero(made.points.forecast > 60).tolist() == list(range(8, 18))
    assert forecast(start=at("2025-10-25"), hours=72).days[1].hours == 25


def test_it_learns_nothing_from_the_future():
    def poisoned(member):
        readings, weather = member.inputs.readings.copy(), member.inputs.weather.copy()
        readings[cut:], weather[cut:] = 9999.0, 35.0
        return replace(member, inputs=with_readings(readings, member.inputs, weather=weather))

    cut = START + 15 * HOUR
    clean, dirty = (train_pool(m, before=cut) for m in (members(), map(poisoned, members())))
    assert dump_pool(clean) == dump_pool(dirty)


def test_one_members_day_does_not_show_in_a_forecast_of_that_day():
    first, *others = members()
    readings, day = first.inputs.readings.copy(), at("2025-06-10")
    readings[day : day + DAY] *= 1.5
    odd = train_pool([Member(with_readings(readings, first.inputs), 50), *others], before=START)
    made, usual = (forecast(first.inputs, start=day, by=by).points for by in (odd, pool()))
    np.testing.assert_allclose(made.forecast, usual.forecast, rtol=0.01)


def test_members_are_let_go_one_by_one():
    alive = weakref.WeakSet()

    def stream():
        for member in 2 * members():
            assert len(alive) <= 1
            inputs = replace(member.inputs)
            alive.add(inputs)
            yield Member(inputs, member.size)

    assert train_pool(stream(), before=START).members == 6


def test_members_with_too_little_are_left_out_and_two_make_no_pool():
    readings = office().readings
    useless = [NO_READINGS, readings[START - 9 * DAY :], 0 * readings, -readings]
    extra = [Member(with_readings(series), 100) for series in useless]
    assert dump_pool(train_pool([*extra, *members()], before=START)) == dump_pool(pool())
    with pytest.raises(NoHistoryError, match="3 other meters"):
        train_pool([*extra, *members()[:2]], before=START)


def test_a_pool_without_sizes_or_weather_can_only_blend():
    bare = (Member(replace(member.inputs, weather=None)) for member in members())
    unsized = load_pool(dump_pool(train_pool(bare, before=START)))
    with pytest.raises(NoHistoryError, match="size is known"):
        forecast(by=unsized)
    young = with_readings(office().readings[START - 7 * DAY :])
    assert error(unsized.blend(retrained(young), young, start=START)) < 0.2


@pytest.mark.parametrize("size", [None, 0, -5, np.nan, np.inf])
def test_a_forecast_needs_a_size(size):
    with pytest.raises(InvalidInputError, match="floor area"):
        forecast(size=size)


def test_it_is_stored_small_and_refuses_damage():
    text = dump_pool(pool())
    assert len(text) < 10_000
    assert forecast(by=load_pool(text)).points.equals(forecast().points)
    other_format = json.dumps(json.loads(text) | {"format": 0})
    for damaged in (text[:-9], text.replace('"members": 3', '"members": 4'), other_format, "[]"):
        with pytest.raises(ModelFormatError):
            load_pool(damaged)


@pytest.mark.parametrize("days", [0.25, 2, 7])
def test_the_blend_beats_a_young_meters_own_model(days):
    pairs = [blended(days, at(f"2025-09-{day}", SITE)) for day in range(15, 22)]
    own, mixed = (np.mean([error(made) for made in side]) for side in zip(*pairs, strict=True))
    assert mixed < 0.95 * own


def test_a_steady_meter_is_not_given_the_pools_working_day():
    noise = np.random.default_rng(0).normal(0, 0.5, len(office().readings))
    steady = 0 * office().readings + 100 + noise
    _, made = blended(3, at("2025-09-13"), steady)
    np.testing.assert_allclose(made.points.forecast, 100, rtol=0.02)


def test_the_blend_is_labelled_and_its_parts_add_up():
    own, made = blended(7, START + 9 * HOUR)
    assert made.method == "Own readings and similar buildings"
    assert "60% of this forecast" in made.notes[0]
    assert not any("repeats the pattern" in note for note in made.notes)
    assert width(made) >= width(own)
    np.testing.assert_allclose(made.parts.sum(axis=1), made.points.forecast)


def test_the_blend_sees_nothing_from_its_start_on():
    readings = office().readings
    poisoned = readings.mask(readings.index >= START, 9999.0)
    assert blended(5, readings=poisoned)[1].points.equals(blended(5)[1].points)


def test_the_pools_share_fades_to_nothing():
    shares = [pool_share(days) for days in range(OWN_MODEL_AFTER_DAYS + 1)]
    assert (shares[0], shares[-1]) == (1, 0)
    assert (np.diff(shares) < 0).all()
    own, made = blended(OWN_MODEL_AFTER_DAYS)
    assert made is own


@pytest.mark.parametrize("factor", [0, -1], ids=["unused", "exporting"])
def test_a_meter_unlike_any_building_keeps_its_own_forecast(factor):
    own, made = blended(5, readings=factor * office().readings)
    assert made is own
