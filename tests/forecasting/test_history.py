from dataclasses import replace
from datetime import date

import numpy as np

from metercast.forecasting.cleaning import clean_readings
from metercast.forecasting.days import lay_out
from metercast.forecasting.history import Cases, History
from tests.forecasting.building import BUSY, IDLE, START, office

GRID = lay_out(office(), clean_readings(office(), START), START)


def test_nothing_known_at_a_midnight_comes_from_that_day_or_later():
    anchor = 200
    load = GRID.load.copy()
    load[anchor:] = -1000
    cases = Cases(np.full(7, anchor), anchor + np.arange(7))
    true, spoilt = History(GRID), History(replace(GRID, load=load))
    np.testing.assert_array_equal(spoilt.profile(cases), true.profile(cases))
    for name in ("scale", "usual_miss", "never_negative", "hours_before"):
        np.testing.assert_array_equal(getattr(spoilt, name)[anchor], getattr(true, name)[anchor])


def test_a_public_holiday_starts_from_the_profile_of_closed_days():
    assumption = (date(2025, 8, 15) - GRID.first_day).days
    days = np.array([assumption - 1, assumption])
    thursday, holiday = History(GRID).profile(Cases(days, days))[:, 11]
    assert thursday - holiday > (BUSY - IDLE) / 2
