import json
from dataclasses import asdict, astuple, replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.evaluation.analysis import analyse
from tests.forecasting.building import (
    BUSY,
    PER_DEGREE,
    SITE,
    START,
    office,
    overwritten,
    with_readings,
)


def test_use_falls_with_temperature_and_is_higher_on_working_days():
    groups = analyse(office()).by_temperature
    assert [group.category for group in groups] == ["working", "closed"]
    lines = [
        np.polyfit(*np.transpose([astuple(day)[1:] for day in group.days]), 1) for group in groups
    ]
    assert [slope for slope, _ in lines] == pytest.approx([-24 * PER_DEGREE] * 2, rel=0.2)
    assert lines[0][1] - lines[1][1] == pytest.approx(10 * BUSY, rel=0.1)
    assert all(g.pearson_r < -0.9 and g.curve[0].use > g.curve[-1].use for g in groups)


def test_correlations_agree_with_pandas():
    found, use = analyse(office(), days=400).correlations, office().readings
    with_use = dict(zip(found.keys, found.matrix[0], strict=True))
    assert with_use["temperature_c"] == pytest.approx(use.corr(office().weather.temperature_c))
    assert with_use["week_before"] == pytest.approx(use.corr(use.shift(168)))
    np.testing.assert_allclose(found.matrix, np.transpose(found.matrix))


def test_known_parts_are_found_again_and_gaps_stay_gaps():
    hours = office().readings.index
    local = hours.tz_convert(SITE.timezone)
    daily = 10 * np.sin(np.arange(24) / 12 * np.pi)
    weekly = np.repeat([2, 2, 2, 2, 2, -5, -5], 24)
    use = np.linspace(100, 130, len(hours)) + daily[local.hour] + weekly[24 * local.day_of_week]
    use[1000:1100] = np.nan
    parts = analyse(with_readings(pd.Series(use, hours))).decomposition
    np.testing.assert_allclose(parts.daily, daily, atol=0.1)
    np.testing.assert_allclose(parts.weekly, weekly, atol=0.1)
    assert parts.start == hours[0]
    assert set(parts.trend[1000:1100] + parts.rest[1000:1100]) == {None}
    assert astuple(parts.shares) == pytest.approx((55.5, 7.4, 37, 0), abs=1)


def test_a_day_with_a_fault_is_left_out():
    days = analyse(overwritten(START, 6, 0.0)).by_temperature[0].days
    assert {date(2025, 9, 8), date(2025, 9, 9)} & {day.day for day in days} == {date(2025, 9, 8)}


def test_the_period_ends_where_asked():
    found = analyse(office(), before=START, days=28)
    assert (found.first_day, found.last_day) == (date(2025, 8, 12), date(2025, 9, 8))
    assert found.hours == 28 * 24


@pytest.mark.parametrize(
    ("inputs", "has_parts"),
    [
        pytest.param(replace(office(), weather=None), True, id="no weather"),
        pytest.param(with_readings(office().readings[:1]), False, id="one reading"),
        pytest.param(with_readings(0 * office().readings), True, id="all zero"),
        pytest.param(with_readings(office().readings[::7]), True, id="every seventh hour"),
    ],
)
def test_thin_data_gives_none_and_never_nan(inputs, has_parts):
    found = analyse(inputs)
    json.dumps(asdict(found), default=str, allow_nan=False)
    assert (found.decomposition is not None) == has_parts


def test_a_bad_request_is_refused():
    with pytest.raises(NoHistoryError, match="no readings"):
        analyse(with_readings(office().readings[:0]))
    with pytest.raises(InvalidInputError, match="not 0"):
        analyse(office(), days=0)
