from dataclasses import replace
from datetime import date

import numpy as np

from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import History, Samples
from tests.forecasting.building import BUSY, IDLE, START, office

GRID = build_day_grid(office(), clean_readings(office(), START), START)


def test_nothing_known_at_a_midnight_comes_from_that_day_or_later():
    origin = 200
    load = GRID.load.copy()
    load[origin:] = -1000
    samples = Samples(np.full(7, origin), origin + np.arange(7))
    true, spoilt = History(GRID), History(replace(GRID, load=load))
    np.testing.assert_array_equal(spoilt.profile(samples), true.profile(samples))
    for name in ("scale", "mean_abs_residual", "never_negative", "hours_before"):
        np.testing.assert_array_equal(getattr(spoilt, name)[origin], getattr(true, name)[origin])


def test_a_public_holiday_starts_from_the_profile_of_closed_days():
    assumption = (date(2025, 8, 15) - GRID.first_day).days
    days = np.array([assumption - 1, assumption])
    thursday, holiday = History(GRID).profile(Samples(days, days))[:, 11]
    assert thursday - holiday > (BUSY - IDLE) / 2
