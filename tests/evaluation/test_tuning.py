from dataclasses import replace
from datetime import date

import pytest

from metercast.domain.errors import NoHistoryError
from metercast.evaluation.model_comparison import plan, run_step
from metercast.evaluation.tuning import Trial, best_settings, tune
from metercast.forecasting import dump_model, load_model, train
from metercast.forecasting.registry import MODEL_CARDS, model_card
from tests.forecasting.building import at, building

OFFICE = building(days=45)
START = at("2025-02-10")


def test_each_candidate_gets_a_trial_and_the_lowest_error_wins():
    trials = list(tune(OFFICE, before=START, model="knn"))
    assert [trial.settings for trial in trials] == model_card("knn").candidates
    assert len({trial.mae for trial in trials}) == len(trials)
    assert best_settings(trials) == sorted(trials, key=lambda trial: trial.mae)[0].settings
    assert Trial.model_validate_json(trials[0].model_dump_json()) == trials[0]


def test_tuning_resumes_and_sees_nothing_from_the_start_on():
    future = replace(OFFICE, readings=OFFICE.readings.mask(OFFICE.readings.index >= START, 999.0))
    resumed = list(tune(future, before=START, model="knn", skip=3))
    assert resumed == list(tune(OFFICE, before=START, model="knn"))[3:]


def test_the_days_that_judge_are_not_taught():
    nearest = next(tune(OFFICE, before=START, model="knn"))
    assert (nearest.settings, nearest.days) == ({"k": 1}, 11)
    assert nearest.mae > 1


@pytest.mark.parametrize("name", [card.name for card in MODEL_CARDS if card.candidates])
def test_every_models_settings_change_its_forecasts(name):
    trials = tune(OFFICE, before=START, model=name)
    assert next(trials).mae != next(trials).mae


def test_a_model_without_settings_has_no_trials():
    assert best_settings(tune(OFFICE, before=START, model="auto")) == {}


def test_too_little_history_is_refused():
    with pytest.raises(NoHistoryError, match="21 days of readings"):
        next(tune(OFFICE, before=at("2025-01-16"), model="knn"))


def test_chosen_settings_reach_training_storage_and_comparisons():
    model = load_model(dump_model(train(OFFICE, before=START, model="knn", settings={"k": 9})))
    assert model.info.settings["k"] == 9
    expected = model.forecast(OFFICE, start=START, hours=48).points.forecast.tolist()

    def compared(settings):
        (step,) = plan(["knn"], first_day=date(2025, 2, 10), days=1, settings=settings)
        return run_step(OFFICE, step).issued[0].forecast

    assert compared({"knn": {"k": 9}}) == expected != compared(None)
