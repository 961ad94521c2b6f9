from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from metercast.domain.calendar import WorkingCalendar
from metercast.domain.errors import InvalidInputError
from metercast.evaluation.experiments import Plan, StepResult, conclude, plan, run_step
from metercast.evaluation.experiments.steps import ErrorSums, Step
from metercast.evaluation.experiments.variants import Variant, with_temperature_error
from tests.forecasting.building import DAY, SITE, START, at, building, office, with_readings


@cache
def spring():
    """Tested from 27 March, over Easter and May Day."""
    inputs = building(days=122)
    planned = plan(inputs, days=42)
    return planned, [run_step(inputs, step) for step in planned.steps]


def answers(inputs, **options):
    planned = plan(inputs, **options)
    found = conclude(planned, [run_step(inputs, step) for step in planned.steps])
    return {one.name: one for one in found.experiments}


def test_a_heated_office_needs_its_calendar_and_its_temperature():
    found = conclude(*spring())
    calendar, retraining, temperature = found.experiments
    assert (found.complete, found.most_worth_fixing) == (True, "temperature")
    assert (calendar.days, retraining.days, temperature.days) == (42, 14, 42)
    assert calendar.extra_error_pct > 10
    true, good, poor = (score.error_pct for score in temperature.scores)
    assert true < good < poor
    assert f"{poor:.1f}%" in temperature.answer


def test_stored_results_give_the_same_findings_in_any_order():
    planned, results = spring()
    stored = [StepResult.model_validate_json(result.model_dump_json()) for result in results]
    loaded = Plan.model_validate_json(planned.model_dump_json())
    assert conclude(loaded, stored[::-1] + stored[:2]) == conclude(planned, results)


def test_a_run_cut_short_says_so():
    planned, results = spring()
    found = conclude(planned, results[:1])
    assert not found.complete
    assert [one.verdict for one in found.experiments] == ["untested", "untested", "matters"]
    assert "steps" in found.experiments[0].answer


@pytest.mark.parametrize("degrees", [1.3, 3.35])
def test_temperature_errors_have_their_size_persist_and_spare_the_history(degrees):
    weather, errors = office().weather, []
    for start in (START - back * DAY for back in range(200)):
        added = (with_temperature_error(office(), start, 48, degrees).weather - weather).iloc[:, 0]
        assert (added[added != 0].index[[0, -1]] == [start, start + 47 * DAY / 24]).all()
        errors.append(added[added != 0].to_numpy())
    errors = np.array(errors)
    assert np.abs(errors).mean() == pytest.approx(degrees, rel=0.1)
    assert np.corrcoef(errors[:, 6:].ravel(), errors[:, :-6].ravel())[0, 1] > 0.5


@pytest.mark.parametrize("hours", [0, 20 * 24], ids=["no readings", "twenty days"])
def test_too_little_history_is_an_answer(hours):
    found = answers(with_readings(office().readings[:hours]))
    assert {one.verdict for one in found.values()} == {"untested"}
    assert f"35 days of readings, and the meter has {hours // 24}" in found["calendar"].answer
    assert "63 days" in found["retraining"].answer


def test_no_weather_and_no_calendar_are_answers():
    site = replace(SITE, calendar=WorkingCalendar())
    found = answers(replace(building(days=40), site=site, weather=None))
    assert "no holiday or closure" in found["calendar"].answer
    assert "Add weather" in found["temperature"].answer


def test_a_model_that_ignores_the_temperature_is_named():
    assert "“mean” did not use" in answers(building(days=40), model="mean")["temperature"].answer


def test_days_without_readings_are_not_planned():
    readings = office().readings
    gap = (readings.index >= at("2025-06-01")) & (readings.index < at("2025-09-01"))
    steps = plan(with_readings(readings.mask(gap))).steps
    assert {day.month for step in steps for day in step.days} == {3, 4, 5, 9, 10, 11, 12}
    assert all(step.trained_on <= step.days[0] for step in steps)


@pytest.mark.parametrize(
    ("spoilt", "verdict", "first"),
    [
        pytest.param([15] * 28, "matters", "calendar", id="worse without"),
        pytest.param([7] * 28, "harms", "calendar", id="better without"),
        pytest.param([10.1] * 28, "small", None, id="one per cent"),
        pytest.param([40] + [10] * 27, "unclear", None, id="one bad day"),
    ],
)
def test_the_verdict_follows_the_size_and_the_evidence(spoilt, verdict, first):
    days = tuple(date(2025, 2, day) for day in range(1, 29))
    step = Step(kind="usual", model="auto", trained_on=days[0], days=days)
    errors = [
        ErrorSums(
            variant=variant, day=day, error=error, use=100, percent_error=480, hours_with_use=48
        )
        for variant, errors in ((Variant.USUAL, [10] * 28), (Variant.NO_CALENDAR, spoilt))
        for day, error in zip(days, errors, strict=True)
    ]
    planned = Plan(model="auto", days_of_history=99, steps=(step,))
    found = conclude(planned, [StepResult(step=step, misses=errors)])
    assert (found.experiments[0].verdict, found.most_worth_fixing) == (verdict, first)
    assert found.experiments[0].extra_error_pct == pytest.approx(10 * np.mean(spoilt) - 100)


def test_a_bad_length_is_refused():
    with pytest.raises(InvalidInputError, match="14 to 364 days"):
        plan(office(), days=5)


def test_the_models_settings_reach_each_training():
    inputs = building(days=60)
    few, many = (plan(inputs, model="knn", settings={"k": k}, days=14) for k in (1, 20))
    stored = Plan.model_validate_json(many.model_dump_json())
    assert [step.settings for step in stored.steps] == [{"k": 20}] * len(many.steps)
    assert run_step(inputs, few.steps[0]).misses != run_step(inputs, stored.steps[0]).misses
    with pytest.raises(InvalidInputError, match="no setting"):
        plan(inputs, settings={"k": 3})
