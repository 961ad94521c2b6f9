import numpy as np
import pytest

from metercast.forecasting.data.fault_mask import FaultKind, find_faults
from tests.forecasting.building import (
    SITE,
    START,
    office,
    overwritten,
)

USE = office().readings
LOCAL = USE.index.tz_convert(SITE.timezone)
NIGHT = USE.index.get_loc(START) + 1


@pytest.mark.parametrize(
    ("kind", "hours", "value"),
    [
        (FaultKind.ZERO, 1, 0),
        (FaultKind.ZERO, 200, 0),
        (FaultKind.ZERO, 5, 0.01),
        (FaultKind.STUCK, 6, USE.iloc[NIGHT - 1]),
        (FaultKind.STUCK, 900, USE.iloc[NIGHT - 1]),
        (FaultKind.SPIKE, 3, 400),
        (FaultKind.SPIKE, 1, -400),
        (FaultKind.SPIKE, 1, 110),
    ],
)
def test_exactly_the_faulty_hours_are_found(kind, hours, value):
    faults = find_faults(overwritten(USE.index[NIGHT], hours, value).readings)
    assert np.flatnonzero(faults.by_kind[kind]).tolist() == list(range(NIGHT, NIGHT + hours))
    assert faults.masked.sum() == hours


@pytest.mark.parametrize(
    "readings",
    [
        USE,
        USE.where(LOCAL.hour > 6, 0),
        USE.where(LOCAL.day_of_week < 5, 0).iloc[5 * 24 :],
        USE.where(~LOCAL.month.isin([6, 7, 8]), 0).iloc[: 200 * 24],
        (USE / 10).round(),
        USE * 0 + 5,
        USE.where(LOCAL.hour != 3, 500),
        USE.where(LOCAL.month < 6, USE * 3),
        USE - 60,
    ],
    ids=[
        "clean",
        "zero at night",
        "zero at weekends",
        "zero in summer",
        "coarse steps",
        "constant",
        "daily burst",
        "new tenant",
        "net meter",
    ],
)
def test_habits_are_not_faults(readings):
    assert find_faults(readings).masked.sum() == 0


def test_a_shorter_series_gets_the_same_flags_where_they_are_settled():
    readings = USE[: 45 * 24].copy()
    for first, hours, value in ((500, 130, 0), (700, 9, 33), (800, 2, 500), (900, 7, 600)):
        readings.iloc[first : first + hours] = value
    whole = find_faults(readings)
    differing = [
        end
        for end in range(480, 920)
        if (find_faults(readings[: end + 1]).masked != whole.masked[: end + 1]).any()
    ]
    assert differing
    assert whole.unsettled[differing].all()
    assert whole.unsettled.sum() < 160
