"""Strays, and zeros from before a meter existed, are left out. True zeros are not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from metercast.domain.hours import DAY, HOUR
from metercast.domain.site import make_site
from metercast.evaluation.backtest import backtest
from metercast.forecasting import Inputs, train
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.false_start import FalseStarts
from metercast.forecasting.outlook import make_outlook
from metercast.forecasting.pooled import Member, dump_pool, train_pool

SITE = make_site("UTC")
# A Monday.
FITTED = pd.Timestamp("2025-03-03", tz="UTC")
AUTUMN = pd.Timestamp("2024-09-30", tz="UTC")


def hours_from(start, days):
    return pd.date_range(start, periods=round(24 * days), freq="h")


def office(days=14, start=FITTED):
    hours = hours_from(start, days)
    is_open = (hours.day_of_week < 5) & (hours.hour >= 8) & (hours.hour < 18)
    noise = np.random.default_rng(0).normal(0, 1, len(hours))
    return pd.Series(np.where(is_open, 35, 20) + noise, hours)


def after_zeros(use, days):
    return pd.concat([pd.Series(0.0, hours_from(use.index[0] - days * DAY, days)), use])


def with_value(use, moment, value=3.0):
    return pd.concat([use.drop(moment, errors="ignore"), pd.Series([value], [moment])]).sort_index()


def by_day(days):
    hours = hours_from(FITTED + 7 * HOUR, days)
    return pd.Series(np.where((hours.hour >= 7) & (hours.hour < 17), 4.0, 0.0), hours)


def cooling_weather():
    """Steadily colder from July on, and 15 °C at `AUTUMN`."""
    hours = hours_from(AUTUMN - 90 * DAY, 180)
    days = np.asarray((hours - AUTUMN) / DAY)
    return pd.DataFrame({"temperature_c": 15 - 0.12 * days}, hours)


def heating(days):
    degrees = 15.1 - cooling_weather()["temperature_c"]
    return after_zeros(degrees.reindex(hours_from(AUTUMN, days)), 90)


def history_begins(readings, weather=None):
    return clean_readings(Inputs(readings, SITE, weather), readings.index[-1] + HOUR).hours[0]


@pytest.mark.parametrize(
    "readings",
    [
        pytest.param(after_zeros(office(), 56), id="eight weeks"),
        pytest.param(after_zeros(office(), 3), id="three days before a base load"),
        pytest.param(after_zeros(office(1), 56), id="one day of use"),
        pytest.param(after_zeros(office(), 1200), id="years"),
        pytest.param(with_value(after_zeros(office(), 56), FITTED - 20 * DAY), id="a test"),
        pytest.param(with_value(after_zeros(office(), 56), FITTED - 700 * DAY), id="and a stray"),
        pytest.param(after_zeros(-office(), 56), id="negative use"),
        pytest.param(with_value(office(), FITTED - 730 * DAY), id="a stray"),
        pytest.param(pd.concat([office(1, FITTED - 300 * DAY), office()]), id="a stray day"),
    ],
)
def test_a_false_start_is_left_out(readings):
    assert history_begins(readings) == FITTED


@pytest.mark.parametrize(
    "readings",
    [
        pytest.param(0 * office(60), id="only zeros so far"),
        pytest.param(after_zeros(by_day(20), 0.5), id="a night"),
        pytest.param(after_zeros(by_day(20), 5), id="a few quiet days"),
        pytest.param(with_value(0 * office(60), FITTED + 58 * DAY), id="rarely used"),
        pytest.param(heating(50), id="heating that fades in"),
        pytest.param(pd.concat([office(45, FITTED - 365 * DAY), office()]), id="last year's block"),
        pytest.param(with_value(office(3), FITTED + 700 * DAY), id="a stray at the end"),
        pytest.param(after_zeros(office(800), 100), id="beyond training"),
    ],
)
def test_a_true_start_is_kept(readings):
    assert history_begins(readings) == readings.index[0]


@pytest.mark.parametrize("days", [2, 14, 80])
def test_the_weather_explains_a_summer_without_heating(days):
    assert history_begins(heating(days), cooling_weather()) == AUTUMN - 90 * DAY


def test_the_weather_does_not_explain_an_office_fitted_in_autumn():
    assert history_begins(after_zeros(office(14, AUTUMN), 90), cooling_weather()) == AUTUMN


@pytest.mark.parametrize("model", ["auto", "last_week", "linear", "similar_days", "solar"])
def test_each_model_forecasts_as_without_the_zeros_and_says_so(model):
    start = FITTED + 14 * DAY
    padded, plain = (
        train(inputs, before=start, model=model).forecast(inputs, start=start, hours=48)
        for inputs in (Inputs(after_zeros(office(), 56), SITE), Inputs(office(), SITE))
    )
    pd.testing.assert_frame_equal(padded.points, plain.points, check_exact=True)
    (note,) = set(padded.notes) - set(plain.notes)
    assert "before 3 Mar 2025 are zeros" in note


def test_the_outlook_and_the_pool_do_without_the_zeros():
    start, plain = FITTED + 70 * DAY, Inputs(office(70), SITE)
    padded = replace(plain, readings=after_zeros(plain.readings, 56))
    first, second = (make_outlook(each, start=start, hours=24 * 30) for each in (padded, plain))
    assert first.points == second.points
    assert "are zeros" in first.notes[-1]
    pools = (train_pool([Member(each, 1000)] * 3, before=start) for each in (padded, plain))
    assert len(set(map(dump_pool, pools))) == 1


@pytest.mark.parametrize(
    "readings", [after_zeros(office(), 56), after_zeros(office(), 5), heating(14)]
)
def test_batched_forecasts_do_not_look_ahead(readings):
    inputs, end = Inputs(readings, SITE), readings.index[-1] + HOUR
    starts = list(pd.date_range(end=end, periods=17, freq="D"))
    assert len({FalseStarts(inputs).at(start) for start in starts}) == 2
    model = train(inputs, before=starts[0])
    for start, batched in zip(
        starts, model.forecast_each(inputs, starts=starts, hours=24), strict=True
    ):
        known = replace(inputs, readings=readings[: start - HOUR])
        single = model.forecast(known, start=start, hours=24)
        pd.testing.assert_frame_equal(batched.points, single.points)
        assert batched.notes == single.notes


def test_a_backtest_retrains_once_the_meter_is_in_use():
    starts = list(pd.date_range(FITTED - 2 * DAY, periods=8, freq="D"))
    padded = list(backtest(Inputs(after_zeros(office(), 56), SITE), starts))
    plain = list(backtest(Inputs(office(), SITE), starts))
    assert len(plain) == 5
    for with_zeros, without in zip(padded[-5:], plain, strict=True):
        pd.testing.assert_frame_equal(with_zeros.points, without.points)
