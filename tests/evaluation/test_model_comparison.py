from dataclasses import replace
from datetime import date
from functools import cache
from itertools import count

import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.evaluation.backtest import backtest
from metercast.evaluation.model_comparison import (
    ComparisonStepResult,
    forecasts_by_model,
    plan,
    run_step,
)
from metercast.evaluation.ranking import rank
from tests.forecasting.building import DAY, at, building

OFFICE = building(days=100)
FIRST = date(2025, 3, 17)


@cache
def results():
    steps = plan(["mean", "last_week"], first_day=FIRST, days=21, retrain_every=14)
    return [run_step(OFFICE, step, timer=count().__next__) for step in steps]


def test_a_plan_goes_period_by_period_and_names_each_model_once():
    steps = plan(["knn", "auto", "knn"], first_day=FIRST, days=30, settings={"knn": {"k": 5}})
    assert [(s.model, s.settings, s.first_day.day, s.days) for s in steps] == [
        ("knn", {"k": 5}, 17, 28),
        ("auto", {}, 17, 28),
        ("knn", {"k": 5}, 14, 2),
        ("auto", {}, 14, 2),
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"models": []}, "at least one"),
        ({"models": ["oracle"]}, "Unknown model"),
        ({"days": 0}, "1 to 3660"),
        ({"retrain_every": 0}, "1 to 3660"),
        ({"first_day": date.max}, "in the years"),
        ({"settings": {"mean": {"k": 1}}}, "no setting"),
    ],
)
def test_a_bad_plan_is_refused(changes, message):
    with pytest.raises(InvalidInputError, match=message):
        plan(**{"models": ["mean"], "first_day": FIRST, "days": 7} | changes)


def test_the_steps_add_up_to_one_backtest_across_a_clock_change():
    starts = [at(day) for day in pd.date_range(FIRST, periods=21)]
    whole = backtest(OFFICE, starts, retrain_every=14 * DAY, model="last_week")
    expected, stepped = pd.concat(f.points for f in whole), forecasts_by_model(results())
    assert list(stepped["last_week"].index) == list(expected.index)
    np.testing.assert_allclose(stepped["last_week"][list(expected)], expected)


def test_the_ranking_has_the_errors_of_the_forecasts():
    ranking, frame = rank(OFFICE, results()), forecasts_by_model(results())["last_week"]
    leader, second = ranking.standings
    actual = OFFICE.readings[frame.index]
    miss = actual - frame.forecast
    assert (leader.model, leader.metrics.hours, leader.seconds) == ("last_week", 21 * 48, 2)
    assert leader.error_pct == pytest.approx(100 * miss.abs().sum() / actual.sum())
    assert leader.bias_pct == pytest.approx(100 * miss.sum() / actual.sum())
    assert leader.boxes.absolute_error.median == pytest.approx(miss.abs().median())
    assert ranking.margin_pct == pytest.approx(100 * (1 - leader.error_pct / second.error_pct))
    assert ranking.more_than_noise
    assert ranking.sentence.endswith("less error than Average, which is more than noise.")


def test_stored_results_rank_the_same_in_any_order_and_when_one_ran_twice():
    stored = [ComparisonStepResult.model_validate_json(r.model_dump_json()) for r in results()]
    assert rank(OFFICE, [*reversed(stored), stored[0]]) == rank(OFFICE, results())


def test_a_comparison_cut_short_is_judged_on_the_hours_that_all_have():
    assert {s.metrics.hours for s in rank(OFFICE, results()[:3]).standings} == {14 * 48}


def test_excluded_hours_are_not_judged_and_few_days_settle_nothing():
    ranking = rank(replace(OFFICE, excluded=((at("2025-03-22"), at("2025-05-01")),)), results())
    assert (ranking.days, ranking.p_value, ranking.more_than_noise) == (5, None, False)
    assert "at least 14 days" in ranking.sentence


def renamed(result, shift):
    issued = [
        one.model_copy(update={"forecast": list(np.add(one.forecast, shift * (-1) ** position))})
        for position, one in enumerate(result.issued)
    ]
    step = result.step.model_copy(update={"model": "ets"})
    return ComparisonStepResult(step=step, seconds=0, issued=issued)


@pytest.mark.parametrize(("shift", "words"), [(0, "the same error"), (0.05, "could be noise")])
def test_a_twin_has_no_real_margin(shift, words):
    own = results()[1::2]
    ranking = rank(OFFICE, [*own, *(renamed(result, shift) for result in own)])
    assert words in ranking.sentence
    assert not ranking.more_than_noise


def test_one_model_has_nothing_to_beat_and_its_fallbacks_are_counted():
    (step,) = plan(["linear"], first_day=date(2025, 1, 6), days=4)
    ranking = rank(OFFICE, [run_step(OFFICE, step)])
    assert ranking.standings[0].fallbacks == 3
    assert "the only model" in ranking.sentence


@pytest.mark.parametrize(("first_day", "is_fallback"), [(date(2025, 1, 6), True), (FIRST, False)])
def test_a_result_that_release_0_1_stored_still_knows_its_fallbacks(first_day, is_fallback):
    (step,) = plan(["linear"], first_day=first_day, days=4)
    result = run_step(OFFICE, step)
    stored = result.model_dump_json(exclude={"issued": {"__all__": {"is_fallback"}}})
    assert "is_fallback" not in stored
    assert {forecast.is_fallback for forecast in result.issued} == {is_fallback}
    assert ComparisonStepResult.model_validate_json(stored) == result


@pytest.mark.parametrize("first", [date(2024, 1, 1), date(2025, 6, 1)], ids=["before", "after"])
def test_days_without_readings_are_refused(first):
    (step,) = plan(["mean"], first_day=first, days=2)
    with pytest.raises(NoHistoryError, match="Choose days that have readings"):
        rank(OFFICE, [run_step(OFFICE, step)])
