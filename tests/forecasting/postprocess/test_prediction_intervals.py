from functools import cache

import numpy as np
import pandas as pd
import pytest

from metercast.domain.hours import day_hours, day_start
from tests.forecasting.building import (
    SITE,
    forecast,
    office,
    office_model,
)


@cache
def later_forecasts():
    days = pd.date_range("2025-09-09", periods=88).date
    starts = [day_start(day, SITE.timezone) for day in days]
    return office_model().forecast_each(office(), starts=starts, hours=48)


@pytest.mark.parametrize(
    "chosen", ["lead >= 0", "lead < 6", "lead >= 24", "weekday < 5", "weekday >= 5"]
)
def test_about_four_hours_in_five_are_inside(chosen):
    hours = pd.concat(made.points.assign(lead=np.arange(48)) for made in later_forecasts())
    hours["actual"] = office().readings.reindex(hours.index).to_numpy()
    hours["weekday"] = hours.index.tz_convert(SITE.timezone).day_of_week
    hours = hours.query(chosen)
    assert 0.7 < hours.actual.between(hours.lower, hours.upper).mean() < 0.9


def test_a_days_total_has_a_band_of_its_own():
    inside, shares = [], []
    for made in later_forecasts():
        day = made.days[0]
        hours = day_hours(day.day, SITE.timezone)
        inside.append(day.lower <= office().readings[hours].sum() <= day.upper)
        shares.append(
            (day.upper - day.lower) / (made.points.upper - made.points.lower)[hours].sum()
        )
    assert 0.68 < np.mean(inside) < 0.92
    assert max(shares) < 0.85


def test_the_total_of_one_hour_has_that_hours_band():
    made = forecast(hours=1)
    (day,) = made.days
    assert [day.total, day.lower, day.upper] == pytest.approx(made.points.iloc[0].tolist())
