"""`similar_days` and `explain_day` on an office with sub-meters."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from metercast.domain.end_uses import EndUse
from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.forecasting import SubMeter, dump_model, load_model, train
from metercast.forecasting.similar import explain_day
from tests.forecasting.building import DAY, HOUR, PER_DEGREE, assert_sound, at, building, error

START, TUESDAY = at("2025-10-21"), date(2025, 10, 21)
PLAIN = building(first="2025-08-04", days=100)
_heating = PER_DEGREE * (15 - PLAIN.weather.temperature_c).clip(0)
HEATING = SubMeter("Heating", EndUse.HEATING, _heating)
PLUGS = SubMeter("Plugs", EndUse.APPLIANCES, 0.7 * (PLAIN.readings - _heating))


def metered(*parts):
    return replace(PLAIN, sub_meters=parts)


def changed(part, change):
    return replace(part, readings=change(part.readings))


OFFICE = metered(HEATING, PLUGS)
MODEL = train(OFFICE, before=START, model="similar_days")


def forecast(inputs=OFFICE, start=START, hours=24):
    made = MODEL.forecast(inputs, start=start, hours=hours)
    assert_sound(made, start, hours)
    return made


def test_the_page_shows_what_the_model_forecasts():
    shown, made = explain_day(OFFICE, day=TUESDAY, before=START), forecast()
    assert (shown.by_end_use, shown.notes, made.notes) == (True, (), ())
    np.testing.assert_allclose(shown.total.forecast, made.points.forecast)
    assert error(made, PLAIN) < 0.1
    assert not made.points.equals(forecast(PLAIN).points)
    stacked = shown.rest + sum(part.forecast for part in shown.sub_meters)
    np.testing.assert_allclose(stacked, shown.total.forecast)
    assert shown.rest.sum() / stacked.sum() == pytest.approx(1 - shown.cover_pct / 100, abs=0.05)
    for meter in (shown.total, *shown.sub_meters):
        assert len(meter.days) == 4
        for one in meter.days:
            points = sum(meter.weights[name] * score for name, score in one.scores.items())
            assert one.mark == pytest.approx(points * one.affinity)


@pytest.mark.parametrize("later", [0 * HOUR, 7 * HOUR, DAY + 15 * HOUR], ids=str)
def test_no_sub_meter_is_read_from_the_start_on(later):
    start = START + later
    poisoned = metered(
        *(changed(part, lambda r: r.mask(r.index >= start, 9999.0)) for part in OFFICE.sub_meters)
    )
    assert forecast(poisoned, start).points.equals(forecast(start=start).points)
    again = load_model(dump_model(train(poisoned, before=START, model="similar_days")))
    assert dump_model(again) == dump_model(MODEL)
    rests = (explain_day(i, day=date(2025, 10, 24), before=start).rest for i in (poisoned, OFFICE))
    pd.testing.assert_series_equal(*rests)


def test_a_batch_does_not_judge_a_sub_meters_fault_by_how_it_ended():
    out = pd.date_range(START - DAY, START + 7 * DAY, freq="h")
    inputs = metered(HEATING, changed(PLUGS, lambda r: r.mask(r.index.isin(out), 0.0)))
    starts = [START + days * DAY for days in range(5)] + [at("2025-10-28"), at("2025-11-04")]
    for made in MODEL.forecast_each(inputs, starts=starts, hours=24):
        np.testing.assert_allclose(made.points, forecast(inputs, made.start).points, rtol=1e-6)


@pytest.mark.parametrize(
    ("part", "note"),
    [
        pytest.param(changed(PLUGS, lambda r: r / 10), "cover only", id="small"),
        pytest.param(changed(PLUGS, lambda r: r * 3), "cannot all be parts", id="too large"),
        pytest.param(changed(PLUGS, lambda r: r[:0]), "too few readings", id="empty"),
        pytest.param(changed(PLUGS, lambda r: r[: START - 60 * DAY]), "too few", id="stopped"),
    ],
)
def test_the_total_stands_alone_when_the_sub_meters_cannot_carry_it(part, note):
    made = forecast(metered(part))
    assert made.points.equals(forecast(PLAIN).points)
    shown = explain_day(metered(part), day=TUESDAY, before=START)
    assert not shown.by_end_use
    assert shown.rest.notna().all()
    assert note in made.notes[0]
    assert made.notes[0] in shown.notes


def test_one_dead_sub_meter_does_not_silence_the_others():
    dead = changed(HEATING, lambda r: r[:0])
    shown = explain_day(metered(changed(PLUGS, lambda r: 1.3 * r), dead), day=TUESDAY, before=START)
    assert shown.by_end_use
    assert shown.sub_meters[1].forecast.isna().all()
    assert "“Heating” has no readings" in shown.notes[0]


def test_a_sub_meters_own_anomaly_bars_the_day_for_it_alone():
    marked = replace(PLUGS, excluded=((START - 5 * HOUR, START - 4 * HOUR),))
    shown = explain_day(metered(PLUGS, marked), day=TUESDAY, before=START)
    monday = [date(2025, 10, 20) in [one.day for one in part.days] for part in shown.sub_meters]
    assert monday == [True, False]


def test_weeks_old_readings_without_weather_still_give_a_whole_day():
    shown = explain_day(
        replace(OFFICE, weather=None), day=date(2025, 10, 26), before=START - 35 * DAY - 5 * HOUR
    )
    assert list(shown.rest.index) == list(pd.date_range(at("2025-10-26"), periods=25, freq="h"))
    assert shown.rest.notna().all()
    assert shown.total.days[0].day == date(2025, 9, 14)
    assert shown.temperatures is shown.total.days[0].temperatures is None
    assert "40 days older" in shown.notes[0]
    assert "no weather" in shown.notes[1]


def test_a_past_day_is_explained_by_the_days_before_it():
    shown = explain_day(OFFICE, day=TUESDAY, before=START + 9 * DAY)
    assert shown.total.days == explain_day(OFFICE, day=TUESDAY, before=START).total.days


def test_a_first_weekend_has_no_similar_day_and_says_so():
    shown = explain_day(OFFICE, day=date(2025, 8, 9), before=at("2025-08-07"))
    assert shown.total.days == ()
    assert shown.total.forecast.between(10, 50).all()
    assert any("“Total” has no whole day like this one" in note for note in shown.notes)


def test_what_cannot_be_explained_says_why():
    with pytest.raises(NoHistoryError, match="no whole day"):
        explain_day(OFFICE, day=TUESDAY, before=PLAIN.readings.index[5])
    with pytest.raises(InvalidInputError, match="years"):
        explain_day(OFFICE, day=date.max, before=START)
