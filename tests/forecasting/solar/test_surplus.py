import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError
from metercast.forecasting.solar import balance, best_start
from tests.forecasting.building import HOUR, at

EIGHT = at("2025-06-02 08:00")


def hourly(*values):
    return pd.Series(values, pd.date_range(EIGHT, periods=len(values), freq="h"), float)


SURPLUS = hourly(0, 2, 6, 10, 4, 0)


def best(surplus=SURPLUS, **options):
    usual = {"power_kw": 8, "duration_hours": 2, "earliest": EIGHT, "latest": EIGHT + 6 * HOUR}
    return best_start(surplus, **usual | options)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_balance_of_four_hours(sign):
    found = balance(hourly(10, 10, 20, 10), sign * hourly(-0.1, 4, 30, 16))
    assert found.hours.surplus.tolist() == [0, 0, 10, 6]
    assert found.hours.shortfall.tolist() == [10, 6, 0, 0]
    assert (found.generation, found.surplus, found.shortfall) == (50, 16, 16)
    assert (found.share_used_on_site, found.share_of_load_covered) == (34 / 50, 34 / 50)


def test_an_hour_with_either_missing_is_missing():
    found = balance(hourly(10, np.nan, 30, 10), hourly(20, 50, 5))
    assert (found.load, found.generation, found.hours_missing) == (40, 25, 2)
    assert (found.share_used_on_site, found.share_of_load_covered) == (15 / 25, 15 / 40)
    assert found.hours.surplus.isna().tolist() == [False, True, False, True]


def test_a_night_has_no_share_used_on_site():
    found = balance(hourly(3, 3), hourly(0, 0))
    assert (found.share_used_on_site, found.share_of_load_covered) == (None, 0)


def test_a_net_meter_is_no_load():
    with pytest.raises(InvalidInputError, match="already has the generation taken off"):
        balance(hourly(3, -3), hourly(0, 9))


@pytest.mark.parametrize(
    ("options", "hours_later", "covered", "gained"),
    [
        pytest.param({}, 2, 6 + 8, 12, id="whole hours"),
        pytest.param({"duration_hours": 1.5}, 2.5, 3 + 8, 10, id="ends on the full hour"),
        pytest.param({"duration_hours": 2.25}, 2, 6 + 8 + 1, 11.5, id="starts on the full hour"),
        pytest.param({"latest": EIGHT + 3.5 * HOUR}, 1.5, 1 + 6 + 4, 9, id="must end early"),
        pytest.param({"usual": EIGHT + 4 * HOUR}, 2, 14, 10, id="a usual start"),
        pytest.param({"power_kw": 1, "usual": EIGHT + 2.5 * HOUR}, 2.5, 2, 0, id="fine as it is"),
        pytest.param({"surplus": 0 * SURPLUS}, 0, 0, 0, id="no surplus"),
    ],
)
def test_the_best_start(options, hours_later, covered, gained):
    found = best(**options)
    assert found.start == EIGHT + hours_later * HOUR
    assert (found.covered_kwh, found.gained_kwh) == pytest.approx((covered, gained))


@pytest.mark.parametrize("seed", range(5))
def test_no_start_by_the_minute_is_better(seed):
    random = np.random.default_rng(seed)
    surplus, minutes = hourly(*random.uniform(0, 12, 6)), int(random.integers(10, 300))
    each_minute = surplus.clip(upper=8).to_numpy().repeat(60) / 60
    most = np.convolve(each_minute, np.ones(minutes), "valid").max()
    assert best(surplus, duration_hours=minutes / 60).covered_kwh == pytest.approx(most)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"power_kw": 0}, "power"),
        ({"duration_hours": np.nan}, "how long"),
        ({"duration_hours": 6.5}, "longer than its permitted hours"),
        ({"latest": EIGHT + 7 * HOUR}, "does not cover"),
        ({"usual": EIGHT - HOUR}, "does not cover"),
        ({"surplus": SURPLUS.replace(6, np.nan)}, "does not cover"),
        ({"surplus": pd.Series(dtype=float)}, "does not cover"),
        ({"earliest": EIGHT.tz_localize(None)}, "no offset"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, message):
    with pytest.raises(InvalidInputError, match=message):
        best(**options)
