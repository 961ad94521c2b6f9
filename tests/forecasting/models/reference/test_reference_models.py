"""Each reference model against an answer that is known by other means."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from metercast.domain.site import make_site
from metercast.forecasting import Inputs, train
from metercast.forecasting.models.reference.introspection import model_charts
from tests.forecasting.building import BUSY, DAY, HOUR, SITE, at, building

START = at("2025-03-18")
OFFICE = building(days=90)
HOURS = OFFICE.readings.index
LOCAL = HOURS.tz_convert(SITE.timezone)
NOISE = np.random.default_rng(0).normal(size=len(HOURS))


def points(inputs, name, hours=48, start=START):
    model = train(inputs, before=start, model=name)
    return model.forecast(inputs, start=start, hours=hours).points.forecast


def charts(inputs, name):
    drawn = model_charts(train(inputs, before=START, model=name))
    return {chart.key: dict(zip(chart.labels, chart.values, strict=True)) for chart in drawn}


def test_last_week_repeats_the_clock_across_its_change_and_then_itself():
    made = points(OFFICE, "last_week", 14 * 24, at("2025-03-31"))
    assert made[at("2025-04-01 08:00")] == pytest.approx(OFFICE.readings[at("2025-03-25 08:00")])
    np.testing.assert_allclose(made[:168], made[168:])


def test_the_regression_recovers_its_coefficients_in_the_meters_unit():
    temperature = OFFICE.weather.temperature_c.to_numpy()
    office_hours, weekend = (LOCAL.hour >= 9) & (LOCAL.hour < 18), LOCAL.day_of_week >= 5
    push = 50 + 2 * temperature - 10 * weekend + 20 * office_hours + 0.1 * NOISE
    use = pd.Series(lfilter([1], [1, -0.6], push), HOURS)
    inputs = replace(OFFICE, readings=use)
    found = charts(inputs, "linear")["coefficients"]
    np.testing.assert_allclose(list(found.values()), [0.6, -10, 20, 2], rtol=0.05)
    made = points(inputs, "linear")
    np.testing.assert_allclose(made, use[made.index], rtol=0.02)


def test_arima_lets_a_departure_fade_at_the_rate_of_the_series():
    use = pd.Series(100 + lfilter([1], [1, -0.8], NOISE), HOURS)
    use[START - HOUR] = 106
    made = points(Inputs(use, SITE), "arima") - 100
    np.testing.assert_allclose(made.iloc[[0, 2, 47]], [6 * 0.8, 6 * 0.8**3, 0], atol=0.7)


def test_smoothing_keeps_the_daily_shape_in_phase():
    shape = pd.Series(50 + 30 * (LOCAL.hour == 7) + LOCAL.hour, HOURS)
    made = points(Inputs(shape + 0.1 * NOISE, SITE), "ets")
    np.testing.assert_allclose(made, shape[made.index], atol=0.5)


@pytest.mark.parametrize("name", ["random_forest", "xgboost"])
def test_importance_adds_up_and_ranks_what_matters(name):
    shares = charts(OFFICE, name)["importance"]
    assert sum(shares.values()) == pytest.approx(100)
    assert list(shares.values()) == sorted(shares.values(), reverse=True)
    assert shares["Hour"] > 5 * shares["Month"]


def test_prophets_components_show_the_working_week_and_add_up_to_its_level():
    parts = charts(replace(OFFICE, site=make_site(SITE.timezone)), "prophet")
    by_hour = OFFICE.readings.groupby(LOCAL.hour).mean()
    np.testing.assert_allclose(list(parts["daily"].values()), by_hour - by_hour.mean(), atol=4)
    assert parts["weekly"]["Wed 12:00"] - parts["weekly"]["Sun 12:00"] > BUSY / 2
    level = np.mean(list(parts["trend"].values()))
    assert level == pytest.approx(OFFICE.readings[:START].mean(), rel=0.05)
    assert max(parts["trend"]) == "2025-03-17"


@pytest.mark.parametrize(("name", "days"), [("auto", 30), ("last_week", 30), ("linear", 5)])
def test_some_models_have_nothing_to_show(name, days):
    assert charts(replace(OFFICE, readings=OFFICE.readings[START - days * DAY :]), name) == {}
