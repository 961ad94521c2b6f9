from datetime import date

import numpy as np
import pytest

from metercast.evaluation.reports import audit
from tests.support.office import CLOSED_DAY, OPEN_DAY, SITE, office

WEDNESDAY, SUNDAY = "2025-01-29", "2025-02-02"


def flags(frame, **options):
    return {flag: hours for flag, hours in audit(frame, SITE, **options).flags.items() if hours}


def planted(values, frame=None, start=f"{WEDNESDAY} 11:00"):
    frame = office() if frame is None else frame
    first = frame.index.get_loc(start)
    frame.iloc[first : first + len(values), frame.columns.get_loc("forecast")] = values
    return frame


# The office's base load is 10, its highest hour 100, and its largest jump 30.
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        pytest.param([np.nan] * 3, {"missing": 3}, id="missing"),
        pytest.param([200.1, 1e24, np.inf], {"outlier": 3}, id="outlier"),
        pytest.param([130, 165, 200, 165, 130], {}, id="exactly twice the highest"),
        pytest.param([0, 0], {"zero": 2}, id="zero"),
        pytest.param([9.9, 0.1], {"below_base_load": 2}, id="below the base load"),
        pytest.param([-1, -np.inf], {"erratic": 2}, id="negative"),
        pytest.param([190], {"erratic": 1}, id="a spike, and not the hour after it"),
        pytest.param([190] * 4, {"erratic": 4}, id="a plateau"),
        pytest.param([20, 180, 20, 180], {"erratic": 4}, id="a zigzag"),
        pytest.param([140], {}, id="a jump a little beyond the building's"),
        pytest.param([0] * 8, {"zero": 8}, id="a day of zeros is no calendar fault"),
    ],
)
def test_each_class_on_a_meter_with_a_base_load(values, expected):
    assert flags(planted(values)) == expected


@pytest.mark.parametrize(("idle_hours", "expected"), [(50, {"zero": 1}), (51, {})])
def test_over_five_percent_of_idle_hours_means_no_base_load(idle_hours, expected):
    frame = office()
    frame.loc[frame.index[frame.index.hour < 2][-idle_hours:], "actual"] = 0
    assert flags(planted([0], frame, "2025-01-13 03:00")) == expected


def test_a_meter_that_generates_may_be_forecast_at_or_around_zero():
    assert flags(planted([0.5, -5, 0], 10 - office(), f"{WEDNESDAY} 01:00")) == {}


def test_a_jump_across_a_gap_is_no_jump():
    frame = office()
    assert flags(frame[~frame.index.hour.isin([7, 8, 18])]) == {}


def test_the_meters_history_gives_a_short_period_its_base_load():
    frame = planted([8], start=f"{WEDNESDAY} 02:00")
    history = office(start="2024-09-02").actual - 3
    assert (flags(frame), flags(frame, history=history)) == ({"below_base_load": 1}, {})


@pytest.mark.parametrize(
    ("day", "column", "values", "as_open"),
    [
        pytest.param(WEDNESDAY, "actual", CLOSED_DAY, True, id="a closure was missed"),
        pytest.param(WEDNESDAY, "forecast", CLOSED_DAY, False, id="a closure was imagined"),
        pytest.param(SUNDAY, "forecast", OPEN_DAY, True, id="a Sunday forecast as open"),
        pytest.param(SUNDAY, "actual", OPEN_DAY, False, id="a Sunday opening was missed"),
    ],
)
def test_a_wrong_kind_of_day_is_flagged_whole(day, column, values, as_open):
    frame = office()
    frame.loc[day, column] = values
    frame *= np.random.default_rng(0).uniform(1, 1.1, frame.shape)
    frame.iloc[0] = 10
    assert flags(frame) == {"calendar": 24}
    (wrong,) = audit(frame, SITE).wrong_days
    assert (wrong.day, wrong.forecast_as_open) == (date.fromisoformat(day), as_open)


def test_earlier_classes_take_their_hours_from_a_wrong_day_and_erratic_does_not():
    frame = planted([np.nan, 0, -1, *OPEN_DAY[3:]], start=f"{SUNDAY} 00:00")
    assert flags(frame) == {"missing": 1, "zero": 1, "calendar": 22}


def test_a_wrong_day_on_a_clock_change_has_23_hours():
    frame = planted(np.delete(OPEN_DAY, 2), office(start="2025-03-03"), "2025-03-30 00:00")
    assert flags(frame) == {"calendar": 23}


def test_a_forecast_that_knows_no_weekends():
    frame = office()
    assert flags(frame.assign(forecast=OPEN_DAY[frame.index.hour])) == {"calendar": 12 * 24}


def test_a_shop_that_opens_daily_and_closes_for_a_holiday():
    frame = office(start="2025-04-07")
    frame["actual"] = frame["forecast"] = OPEN_DAY[frame.index.hour]
    frame.loc["2025-05-01", "actual"] = CLOSED_DAY
    assert [wrong.name for wrong in audit(frame, SITE).wrong_days] == ["Labor Day"]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        pytest.param("actual", 0, id="a dead meter"),
        pytest.param("actual", 10, id="a stuck meter"),
        pytest.param("actual", (OPEN_DAY + CLOSED_DAY) / 2, id="a half day"),
        pytest.param("forecast", np.roll(OPEN_DAY, 12), id="twelve hours late"),
    ],
)
def test_other_bad_days_are_not_calendar_faults(column, values):
    frame = office()
    frame.loc[WEDNESDAY, column] = values
    assert "calendar" not in flags(frame)


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(CLOSED_DAY + 80, id="too high, day and night"),
        pytest.param(np.r_[CLOSED_DAY[:10], [190] * 4, CLOSED_DAY[14:]], id="a plateau"),
    ],
)
def test_a_high_sunday_without_a_working_days_shape_is_no_calendar_fault(values):
    assert "calendar" not in flags(planted(values, start=f"{SUNDAY} 00:00"))


def test_a_working_day_that_is_too_low_day_and_night_is_no_calendar_fault():
    frame = office() + 100
    frame.iloc[0, 0] = 10
    frame.loc[WEDNESDAY, "forecast"] -= 80
    assert "calendar" not in flags(frame)


@pytest.mark.parametrize("base_load", [100, 2000])
@pytest.mark.parametrize("kind", ["last week", "noisy", "biased"])
def test_sound_forecasts_raise_no_calendar_or_erratic_flag(kind, base_load):
    random = np.random.default_rng(1)
    frame = office(weeks=30) + base_load
    frame["actual"] *= random.normal(1, 0.02, len(frame))
    frame["forecast"] = {
        "last week": frame.actual.shift(168),
        "noisy": frame.actual * random.normal(1, 0.12, len(frame)),
        "biased": frame.actual * 1.6,
    }[kind]
    assert not flags(frame).keys() & {"calendar", "erratic"}
