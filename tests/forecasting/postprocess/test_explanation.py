from dataclasses import replace

import numpy as np
import pytest

from metercast.domain.calendar import DayCategory
from tests.forecasting.building import (
    BUSY,
    DAY,
    HOUR,
    PER_DEGREE,
    START,
    forecast,
    marked,
    office,
    overwritten,
)


def totals(inputs, start=START):
    made = forecast(inputs, start, 24, explain=True)
    np.testing.assert_allclose(made.parts.sum(axis=1), made.points.forecast)
    return made.parts.sum()


@pytest.mark.parametrize("hour", [0, 5, 20])
def test_an_ordinary_day_is_mostly_its_usual_pattern(hour):
    parts = totals(office(), START + hour * HOUR)
    assert list(parts.index) == ["usual", "weather", "calendar", "recent"]
    assert parts.calendar == 0
    assert parts.usual == pytest.approx(parts.sum(), rel=0.25)


def test_explaining_is_optional_and_changes_nothing():
    assert forecast().parts is None
    assert forecast(explain=True).points.equals(forecast().points)


def colder():
    weather = office().weather.copy()
    weather[START:] -= 5
    return replace(office(), weather=weather)


def busier():
    return overwritten(START - DAY, 24, office().readings[START - DAY :][:24] + 15)


@pytest.mark.parametrize(
    ("inputs", "part", "least", "most"),
    [
        (colder(), "weather", 150, 24 * 5 * PER_DEGREE * 1.2),
        (marked("2025-09-09", DayCategory.CLOSED), "calendar", -12 * BUSY, -8 * BUSY),
        (busier(), "recent", 40, 24 * 15),
    ],
    ids=["cold", "closed", "busy yesterday"],
)
def test_a_cause_moves_its_own_part(inputs, part, least, most):
    change = totals(inputs) - totals(office())
    assert least < change[part] < most
    assert change.abs().idxmax() == part
