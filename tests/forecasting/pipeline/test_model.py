from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from metercast.domain.calendar import DayCategory, WorkingCalendar
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.site import Site, make_site
from metercast.forecasting import MAX_HOURS, train
from tests.forecasting.building import (
    BUSY,
    DAY,
    HOUR,
    SITE,
    START,
    assert_sound,
    at,
    building,
    error,
    forecast,
    marked,
    office,
    office_model,
    overwritten,
    retrained,
    with_readings,
)

EVERY_DAY = Site("Europe/Madrid", WorkingCalendar((DayCategory.WORKING,) * 7))


def test_the_model_beats_the_profile_and_records_its_data():
    info = office_model().info
    assert (info.first_reading, info.last_reading) == (at("2025-01-06"), START - HOUR)
    assert (info.hours_used, info.hours_masked) == (246 * 24 - 1, 0)
    assert info.uses_weather
    assert "trees" in info.method
    assert 2 < info.error_pct < 0.5 * info.profile_error_pct
    assert not info.clearly_worse_than_profile
    assert error(forecast()) < 0.06


def test_a_model_that_is_worse_than_the_profile_says_so(monkeypatch):
    monkeypatch.setattr("metercast.forecasting.models.auto.stacking.RIDGE_SHARE_UNDER_TREES", 40)
    assert train(office(), before=START).info.clearly_worse_than_profile


def test_training_twice_gives_the_same_forecast():
    pd.testing.assert_frame_equal(retrained(office()).points, forecast().points, check_exact=True)


@pytest.mark.parametrize("hours", [1, 72, MAX_HOURS])
@pytest.mark.parametrize("hour", [0, 5, 15, 23])
def test_any_start_and_length(hour, hours):
    made = forecast(start=START + hour * HOUR, hours=hours)
    assert_sound(made, START + hour * HOUR, hours)
    assert (made.notes, made.weather_hours) == ((), hours)
    assert made.latest_reading == made.start - HOUR
    assert error(made) < 0.15


@pytest.mark.parametrize("hour", [5, 15, 23])
def test_todays_readings_carry_into_the_next_hours(hour):
    raised = overwritten(START, hour, office().readings[START:][:hour] + 10)
    usual, made = (forecast(i, START + hour * HOUR, 2).points for i in (office(), raised))
    assert (made.forecast - usual.forecast).between(4, 12).all()


@pytest.mark.parametrize(
    ("zone", "eve", "lengths"),
    [
        ("Europe/Madrid", "2025-03-29", [24, 23, 24, 1]),
        ("Europe/Madrid", "2025-10-25", [24, 25, 23]),
        ("America/Santiago", "2025-04-04", [24, 25, 23]),
        ("Asia/Kolkata", "2025-03-29", [24, 24, 24]),
    ],
    ids=["spring", "autumn", "at midnight", "half-hour zone"],
)
def test_clock_changes(zone, eve, lengths):
    site = replace(EVERY_DAY, timezone=zone)
    start = at(eve, site)
    inputs = building(site, first=f"{(start - 40 * DAY).date()}", days=47)
    model = train(inputs, before=start)
    made = model.forecast(inputs, start=start, hours=72)
    assert [day.hours for day in made.days] == lengths
    assert error(made, inputs) < 0.08
    for later in (start + hours * HOUR for hours in (26, 27, 28, 47, 48, 49)):
        assert_sound(model.forecast(inputs, start=later, hours=3), later, 3)


@pytest.mark.parametrize(
    "site", [EVERY_DAY, make_site("Asia/Riyadh", "SA")], ids=["seven days", "Friday and Saturday"]
)
def test_other_weeks(site):
    inputs = building(site, first="2025-06-16", days=100)
    assert error(retrained(inputs, at("2025-09-09", site), 168), inputs) < 0.08


@pytest.mark.parametrize(
    ("category", "drop"), [(DayCategory.CLOSED, 10 * BUSY), (DayCategory.REDUCED, 5 * BUSY)]
)
def test_marking_tomorrow_changes_tomorrow(category, drop):
    usual, made = forecast(), forecast(marked("2025-09-10", category))
    assert usual.days[1].total - made.days[1].total == pytest.approx(drop, rel=0.25)
    assert made.days[0].total == pytest.approx(usual.days[0].total, rel=0.03)


def test_opening_on_a_saturday():
    usual, made = (
        forecast(inputs, START + 4 * DAY).days[0].total
        for inputs in (office(), marked("2025-09-13", DayCategory.WORKING))
    )
    assert made - usual == pytest.approx(10 * BUSY, rel=0.25)


def test_a_building_that_never_closed_idles_when_it_does():
    inputs = building(EVERY_DAY, first="2025-05-01", days=140)
    ranges = marked("2025-09-10", DayCategory.CLOSED).site.calendar.ranges
    closed = replace(EVERY_DAY, calendar=replace(EVERY_DAY.calendar, ranges=ranges))
    model = train(inputs, before=START)
    usual, made = (
        model.forecast(replace(inputs, site=site), start=START, hours=48).days[1].total
        for site in (EVERY_DAY, closed)
    )
    assert usual - made == pytest.approx(10 * BUSY, rel=0.25)


def test_a_net_meter_goes_negative():
    readings = office().readings
    hour = readings.index.tz_convert(SITE.timezone).hour
    inputs = with_readings(readings - 130 * ((hour >= 11) & (hour < 16)))
    made = retrained(inputs)
    assert made.points.upper.min() < -20
    assert error(made, inputs) < 0.08


def test_a_meter_that_rests_for_a_season_stays_at_zero_and_wakes_up():
    inputs = overwritten(at("2025-06-01"), 110 * 24, 0.0)
    model = train(inputs, before=START)
    resting = model.forecast(inputs, start=START, hours=48).points
    assert resting.lower.min() == 0
    assert resting.forecast.mean() < 0.5
    assert error(model.forecast(inputs, start=at("2025-09-24"), hours=48), inputs) < 0.35


@pytest.mark.parametrize("value", [0.0, 7.5, -3.0])
def test_a_constant_meter(value):
    made = retrained(with_readings(office().readings * 0 + value), explain=True)
    assert_sound(made, START, 48)
    np.testing.assert_allclose(made.points.forecast, value, atol=1e-3)


@pytest.mark.parametrize(
    ("start", "hours", "message"),
    [
        (START - HOUR, 48, "has seen readings"),
        (START + HOUR / 2, 48, "full hour"),
        (datetime(2025, 9, 10), 48, "no offset"),
        (at("2300-01-01"), 48, "years"),
        (START, 0, "1 to"),
        (START, MAX_HOURS + 1, "1 to"),
    ],
    ids=["seen", "off the hour", "naive", "far", "no hours", "too long"],
)
def test_refused_forecasts(start, hours, message):
    with pytest.raises(InvalidInputError, match=message):
        forecast(start=start, hours=hours)


def test_an_unknown_model_lists_the_known():
    with pytest.raises(InvalidInputError, match="auto"):
        train(office(), before=START, model="oracle")


@pytest.mark.parametrize(
    "readings",
    [pd.Series(), office().readings[START:], office().readings * np.nan],
    ids=["empty", "only later", "only gaps"],
)
def test_no_history_says_what_to_upload(readings):
    with pytest.raises(NoHistoryError, match="Upload"):
        train(with_readings(readings), before=START)
