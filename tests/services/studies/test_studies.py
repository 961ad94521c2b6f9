from datetime import date

import pytest
from sqlalchemy import func, select

from metercast.domain.errors import ConflictError, InvalidInputError, NoHistoryError
from metercast.evaluation import model_comparison
from metercast.services.buildings.model_choice import get_choice
from metercast.services.core.queue import JobKind
from metercast.services.core.schemas import EVERYTHING
from metercast.services.jobs import leases
from metercast.services.jobs.job_status import get_job, retry_job
from metercast.services.readings.imports import undo_import
from metercast.services.studies import lifecycle, study_job
from metercast.services.studies.experiments import NewExperiments, start_experiments
from metercast.services.studies.lifecycle import cancel_study, delete_study, get_study, list_studies
from metercast.services.studies.model_comparisons import Adoption, adopt_model, get_hours
from metercast.services.system import job_handlers
from metercast.storage.tables.studies import StudyStepRow
from tests.support.databases import on_sqlite
from tests.support.store import add_building, all_jobs, office_meter, office_use, run_jobs
from tests.support.studied import compared, comparing, finished


def job_id(ctx):
    return next(job.id for job in all_jobs(ctx) if job.kind is JobKind.STUDY)


def stored_steps(ctx):
    with ctx.read() as session:
        return session.scalar(select(func.count()).select_from(StudyStepRow))


def meanwhile(monkeypatch, action):
    """Do something in the middle of each backtest step."""
    run_step = model_comparison.run_step

    def interrupted(inputs, step):
        action(step)
        return run_step(inputs, step)

    monkeypatch.setattr(model_comparison, "run_step", interrupted)


def test_a_comparison_goes_step_by_step_to_a_leader_that_can_be_adopted(ctx):
    meter = office_meter(ctx, 30)
    study = comparing(ctx, meter, days=14)
    assert (study.first_day, study.last_day) == (date(2024, 2, 29), date(2024, 3, 13))
    assert study.doing == "Waiting for its turn"
    assert job_handlers.run_step(ctx, job_id=job_id(ctx))
    going = get_study(ctx, study_id=study.id)
    assert going.doing == "Last week: forecasting 29 Feb – 13 Mar 2024"
    assert going.progress == get_job(ctx, job_id=job_id(ctx)).progress == 0.2
    with pytest.raises(ConflictError, match="not a finished comparison"):
        adopt_model(ctx, study_id=study.id, adoption=Adoption())
    with pytest.raises(ConflictError, match="Wait for it to end"):
        comparing(ctx, meter)
    while job_handlers.run_step(ctx, job_id=job_id(ctx)):
        pass

    done = get_study(ctx, study_id=study.id)
    assert (done.state, done.progress, stored_steps(ctx)) == ("done", 1, 0)
    assert [each.model for each in done.comparison.ranking.standings] == ["last_week", "mean"]
    assert done.summary.endswith("less error than Average, which is more than noise.")
    hours, use = get_hours(ctx, study_id=study.id).dropna(), office_use(ctx.now(), 30)
    assert hours["actual"].to_numpy() == pytest.approx(use[hours.index].to_numpy())
    week_before = use.shift(7 * 24)[hours.index].to_numpy()
    assert hours["last_week_forecast"].to_numpy() == pytest.approx(week_before, rel=1e-3)
    with pytest.raises(InvalidInputError, match="Use one of: last_week, mean"):
        adopt_model(ctx, study_id=study.id, adoption=Adoption(model="knn"))
    assert adopt_model(ctx, study_id=study.id, adoption=Adoption()).model == "last_week"


@on_sqlite
def test_tuned_settings_are_compared_and_adopted(ctx):
    meter = office_meter(ctx, 45)
    study = compared(ctx, meter, ["knn", "linear"], tune=True)
    trials = study.comparison.trials
    assert [trial.settings["k"] for trial in trials] == [1, 2, 5, 10, 20]
    best = min(trials, key=lambda trial: trial.mae).settings
    assert best != {"k": 2}
    assert list(study.comparison.explanations) == ["linear"]
    adopt_model(ctx, study_id=study.id, adoption=Adoption(model="knn"))
    assert get_choice(ctx, meter_id=meter.id).settings == best
    assert compared(ctx, meter, ["knn"]).comparison.ranking.standings[0].settings == best


@on_sqlite
def test_too_short_a_history_is_compared_without_tuning(ctx):
    result = compared(ctx, office_meter(ctx, 12), ["knn", "mean"], tune=True).comparison
    assert len(result.ranking.standings) == 2
    (note,) = result.notes
    assert note.startswith("Nearest neighbours could not be tuned")


def test_a_failed_model_does_not_sink_the_rest(ctx, client, monkeypatch):
    meter = office_meter(ctx, 12)
    meanwhile(monkeypatch, lambda step: step.model == "mean" and 1 / 0)
    study = compared(ctx, meter)
    assert [each.model for each in study.comparison.ranking.standings] == ["last_week"]
    assert "ZeroDivisionError" in study.comparison.left_out["mean"]
    assert "ZeroDivisionError" in client.get(f"/studies/{study.id}").text
    alone = compared(ctx, meter, ["mean"])
    assert (alone.state, alone.error[:23]) == ("failed", "No model could be tried")
    assert "No model could be tried" in client.get(f"/studies/{alone.id}").text


@pytest.mark.parametrize("stop", [cancel_study, delete_study])
def test_a_study_that_is_stopped_during_a_step_keeps_nothing(ctx, monkeypatch, stop):
    meter, begun = office_meter(ctx, 12), []
    study = comparing(ctx, meter)

    def stop_at_the_second(step):
        begun.append(step.model)
        if len(begun) == 2:
            stop(ctx, study_id=study.id)

    meanwhile(monkeypatch, stop_at_the_second)
    run_jobs(ctx, JobKind.STUDY)
    assert (get_job(ctx, job_id=job_id(ctx)).state, stored_steps(ctx)) == ("done", 0)
    left = list_studies(ctx, meter_id=meter.id, paging=EVERYTHING).items
    assert [each.state for each in left] == (["cancelled"] if stop is cancel_study else [])


def test_a_job_that_was_given_up_goes_on_where_it_stopped(ctx, monkeypatch):
    study, begun = comparing(ctx, office_meter(ctx, 12)), []
    meanwhile(monkeypatch, lambda step: begun.append(step.model))
    job_handlers.run_step(ctx, job_id=job_id(ctx))
    for _ in range(leases.MAX_ATTEMPTS + 1):
        leases.acquire_lease(ctx, job_id=job_id(ctx), worker_id="dying")
    stopped = get_study(ctx, study_id=study.id)
    assert stopped.state == "failed"
    assert "cut short" in stopped.error
    retry_job(ctx, job_id=job_id(ctx))
    assert finished(ctx, study).state == "done"
    assert begun == ["mean", "last_week"]


def test_a_step_that_runs_twice_is_stored_once(ctx, monkeypatch):
    study = comparing(ctx, office_meter(ctx, 12))
    store = study_job._store
    monkeypatch.setattr(study_job, "_store", lambda *given: [store(*given), store(*given)])
    assert len(finished(ctx, study).comparison.ranking.standings) == 2


@on_sqlite
def test_undoing_the_readings_fails_the_study_in_plain_words(ctx):
    study = comparing(ctx, office_meter(ctx, 12))
    undo_import(ctx, import_id=1)
    assert "were undone" in finished(ctx, study).error


def test_only_the_newest_studies_are_kept(ctx, monkeypatch):
    monkeypatch.setattr(lifecycle, "MAX_KEPT_PER_KIND", 2)
    meter = office_meter(ctx, 12)
    for _ in range(3):
        cancel_study(ctx, study_id=comparing(ctx, meter).id)
    assert [s.id for s in list_studies(ctx, meter_id=meter.id, paging=EVERYTHING).items] == [3, 2]


def test_the_experiments_share_a_job_with_a_comparison(ctx):
    meter = office_meter(ctx, 36, add_building(ctx, country="ES"))
    comparison = comparing(ctx, meter)
    study = finished(ctx, start_experiments(ctx, meter_id=meter.id, request=NewExperiments()))
    assert get_study(ctx, study_id=comparison.id).state == "done"
    assert study.experiments.complete
    calendar, retraining, temperature = (each.answer for each in study.experiments.experiments)
    assert "no holiday or closure" in calendar
    assert "at least 63 days" in retraining
    assert "Add weather" in temperature
    with pytest.raises(NoHistoryError, match="this meter has 13 days"):
        start_experiments(ctx, meter_id=office_meter(ctx, 12).id, request=NewExperiments())
