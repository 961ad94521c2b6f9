from dataclasses import astuple
from datetime import date

import numpy as np
import pandas as pd
import pytest

from metercast.domain.site import Site
from metercast.evaluation.box_plots import Box
from metercast.evaluation.hemisphere import is_southern
from metercast.evaluation.metrics import Coverage
from metercast.evaluation.reports import assess
from tests.support.office import SITE, office


def hours_from(start, **columns):
    frame = pd.DataFrame(columns)
    return frame.set_index(pd.date_range(start, periods=len(frame), freq="h", tz="UTC"))


def breakdowns(frame, site=SITE):
    return assess(frame, site).breakdowns


def test_a_box_against_a_worked_example():
    frame = hours_from("2025-01-13", actual=200, forecast=[202, 204, 206, 208, 300])
    (monday,) = breakdowns(frame).weekday
    assert (monday.key, monday.label, monday.hours) == ("monday", "Monday", 5)
    assert monday.absolute_error == Box(5, 24, 2, 4, 6, 8, 8, 1)
    assert monday.ape == Box(5, 12, 1, 2, 3, 4, 4, 1)
    assert monday.bpe == Box(5, -12, -4, -4, -3, -2, -1, 1)
    assert monday.bias == Box(5, -24, -8, -8, -6, -4, -2, 1)


@pytest.mark.parametrize("by", ["weekday", "day_category", "season", "month", "hour", "lead"])
def test_boxes_agree_with_a_slow_and_obvious_version(by):
    random = np.random.default_rng(2)
    frame = office(weeks=20)
    frame["forecast"] += random.standard_t(3, len(frame))
    frame["lead"] = random.integers(1, 49, len(frame))
    frame.iloc[::37, 0] = 0
    frame.iloc[::41, 1] = np.nan
    local = frame.index
    keys = {
        "weekday": local.day_name().str.lower(),
        "day_category": [SITE.calendar.category(day).value for day in local.date],
        "season": np.select([local.month < 3, local.month < 6], ["winter", "spring"], "summer"),
        "month": local.month_name().str.lower(),
        "hour": local.hour.astype(str),
        "lead": frame.lead.astype(str),
    }[by]
    ape = 100 * (frame.forecast - frame.actual).abs() / frame.actual.replace(0, np.nan)
    groups = getattr(breakdowns(frame), by)
    assert {group.key for group in groups} == set(keys)
    for group in groups:
        values = ape[np.asarray(keys) == group.key].dropna()
        q1, median, q3 = values.quantile([0.25, 0.5, 0.75])
        near = values[values.between(q1 - 1.5 * (q3 - q1), q3 + 1.5 * (q3 - q1))]
        box = (near.min(), q1, median, q3, near.max(), len(values) - len(near))
        assert astuple(group.ape) == pytest.approx((len(values), values.mean(), *box))


@pytest.mark.parametrize(
    ("site", "southern"),
    [
        pytest.param(Site("Australia/Sydney"), True, id="by zone"),
        pytest.param(Site("Brazil/East"), True, id="by an old name"),
        pytest.param(Site("America/Boa_Vista"), False, id="the north of Brazil"),
        pytest.param(Site("UTC"), False, id="unknown"),
        pytest.param(Site("UTC", latitude=-33.9), True, id="by latitude"),
    ],
)
def test_seasons_follow_the_hemisphere(site, southern):
    (december,) = breakdowns(hours_from("2024-12-10", actual=[1], forecast=[2]), site).season
    assert (is_southern(site), december.key) == (southern, "summer" if southern else "winter")


def test_hours_and_days_are_the_buildings():
    frame = hours_from("2025-01-12 17:30", actual=[10, 20, 40], forecast=[11, 18, 44], last_week=10)
    result = breakdowns(frame, Site("Asia/Kolkata"))
    assert [group.label for group in result.hour] == ["00:00", "01:00", "23:00"]
    assert astuple(result.daily[1]) == (date(2025, 1, 13), 2, 30, 3, 10, -1, 0, 20, None)
    assert [week.first_day for week in result.weekly] == [date(2025, 1, 6), date(2025, 1, 13)]


def test_the_histogram_has_open_ends_and_leaves_out_zero_use():
    frame = hours_from("2025-01-13", actual=[100] * 4 + [0], forecast=[900, 103, 100, 50, 5])
    filled = [astuple(each) for each in breakdowns(frame).bias_histogram if each.hours]
    assert filled == [(None, -50, 1), (-5, 0, 1), (0, 5, 1), (50, None, 1)]


def test_band_coverage():
    frame = hours_from("2025-01-13", actual=[1, 2, 3, 4, 9], forecast=3, lower=2, upper=4)
    result = breakdowns(frame)
    assert result.coverage == Coverage(5, 60, 20, 20, mean_width=2)
    assert result.weekday[0].coverage_pct == 60


def test_the_worst_hours_come_once_each_with_their_inputs():
    frame = office(start="2025-04-07").assign(temperature_c=21.5, lead=12)
    frame.loc["2025-05-01 11:00", "forecast"] = 130
    worst = breakdowns(pd.concat([frame, frame.assign(lead=36)])).worst_hours
    moment = pd.Timestamp("2025-05-01 09:00Z")
    inputs = (None, None, 12, 21.5, 100, "closed", "Labor Day")
    assert astuple(worst[0]) == (moment, 100, 130, -30, 30, *inputs)
    assert len({hour.timestamp for hour in worst}) == 20


def test_errors_by_temperature_and_in_spells():
    frame = office(weeks=10).assign(temperature_c=15.0)
    frame.loc["2025-01-20":"2025-01-22", "temperature_c"] = -3
    frame.loc["2025-02-10":"2025-02-13", "temperature_c"] = 31
    frame.loc["2025-03-03":"2025-03-04", "temperature_c"] = 33
    frame.loc["2025-03-10", "temperature_c"] = -999
    frame["forecast"] -= 4 * (frame.temperature_c == 31)
    result = breakdowns(frame).temperature
    assert [(group.label, group.hours) for group in result.bins] == [
        ("-5 to 0 °C", 72),
        ("15 to 20 °C", 60 * 24),
        ("30 to 35 °C", 144),
    ]
    assert [
        (spell.kind, spell.first_day, spell.last_day, spell.mae) for spell in result.spells
    ] == [
        ("cold", date(2025, 1, 20), date(2025, 1, 22), 0),
        ("hot", date(2025, 2, 10), date(2025, 2, 13), 4),
    ]
    assert {group.key: group.bias.mean for group in result.by_spell} == {
        "cold": 0,
        "other": 0,
        "hot": 4,
    }
