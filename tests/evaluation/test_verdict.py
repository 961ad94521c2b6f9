from dataclasses import replace

import pytest

from metercast.domain.errors import InvalidInputError
from metercast.evaluation.metrics import measure
from metercast.evaluation.reports import assess
from metercast.evaluation.verdict import Targets, judge
from tests.support.office import SITE, office


def verdict(unusable=1, targets=None, **metrics):
    usual = measure([100] * 48, [108] * 48, last_week=[110] * 48)
    return judge(replace(usual, **metrics), unusable, targets or Targets(), near_zero=False)


def test_the_sentence():
    assert verdict().sentence == (
        "The forecast meets its targets: it is off by 8% on average (MAPE; target: under 10%), "
        "1% of hours are unusable (target: under 5%), "
        "and its error is 20% smaller than that of repeating last week."
    )


@pytest.mark.parametrize(
    ("changes", "grade", "words"),
    [
        pytest.param({"mape": 10}, "mixed", "partly meets", id="on the target"),
        pytest.param({"mape": 9.97}, "good", "off by 9.97%", id="just under the target"),
        pytest.param({"targets": Targets(mape=7.5)}, "mixed", "under 7.5%", id="own target"),
        pytest.param({"skill": -0.5}, "mixed", "but its error is 50% larger", id="last week wins"),
        pytest.param({"skill": 0.01}, "mixed", "no better than", id="level with last week"),
        pytest.param({"skill": None}, "good", "(target: under 5%).", id="no last week"),
        pytest.param(
            {"mape": 1e22, "unusable": 12, "skill": -1e9}, "poor", "over 1,000%", id="wild"
        ),
        pytest.param({"hours": 23}, "unknown", "fewer than 24 hours", id="too short"),
        pytest.param({"unusable": None}, "unknown", "no readings", id="empty"),
    ],
)
def test_grades(changes, grade, words):
    judged = verdict(**changes)
    assert judged.grade == grade
    assert words in judged.sentence


def test_use_that_is_often_near_zero_is_judged_by_nrmse():
    assert assess(office(), SITE).verdict.leading_metric == "mape"
    gas = office() - 9.99
    gas["forecast"] += 2.78
    judged = assess(gas, SITE).verdict
    assert (judged.leading_metric, judged.meets_error_target) == ("nrmse", True)
    # Mean use is (5 × 990 + 2 × 20) / 168 + 0.01 = 29.71.
    assert "9.4% of average use (NRMSE" in judged.sentence


@pytest.mark.parametrize("mape", [0, 101, float("nan")])
def test_an_impossible_target_is_refused(mape):
    with pytest.raises(InvalidInputError, match="out of range"):
        Targets(mape=mape)
