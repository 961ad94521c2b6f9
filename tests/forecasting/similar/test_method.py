import numpy as np
import pytest

from metercast.domain.end_uses import EndUse
from metercast.forecasting.similar.method import EndUseForecast, SubMeterProblem, notes_on_end_uses
from metercast.forecasting.similar.weights import WEIGHTS


def result(cover, by_end_use, sub_meters=("Part",)):
    return EndUseForecast(None, None, sub_meters, np.array(cover), np.array(by_end_use))


@pytest.mark.parametrize(
    ("cover", "problem", "words"),
    [
        (1.3, SubMeterProblem.COVER_TOO_HIGH, "add up to 130%"),
        (0.2, SubMeterProblem.COVER_TOO_LOW, "cover only 20%"),
        (0.8, SubMeterProblem.TOO_FEW_READINGS, "too few readings"),
        (0.0, SubMeterProblem.TOO_FEW_READINGS, "too few readings"),
        (np.nan, SubMeterProblem.TOO_FEW_READINGS, "too few readings"),
    ],
)
def test_the_first_day_without_the_sub_meters_gives_the_reason(cover, problem, words):
    found = result([0.9, cover, 5.0], [True, False, False])
    assert found.problem is problem
    (note,) = notes_on_end_uses(found)
    assert words in note
    assert "on some days" in note


def test_sub_meters_that_were_used_or_do_not_exist_are_no_problem():
    for found in (result([0.9], [True]), result([np.nan], [False], sub_meters=())):
        assert (found.problem, notes_on_end_uses(found)) == (None, [])


@pytest.mark.parametrize("end_use", EndUse)
def test_every_end_use_has_ten_points_to_share(end_use):
    assert sum(WEIGHTS[end_use].values()) == pytest.approx(10, abs=0.011)
