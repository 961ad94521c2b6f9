import pytest
from sqlalchemy import select

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import DAY
from metercast.forecasting import model_cards
from metercast.services.buildings.meters import MeterChanges, NewMeter, create_meter, update_meter
from metercast.services.buildings.model_choice import (
    NewChoice,
    choose_model,
    get_choice,
    list_cards,
)
from metercast.services.core.queue import JobKind, JobState
from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts import model_versions
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.issuing import current_forecast, next_hour
from metercast.storage.tables.forecasts import ForecastRow
from tests.support.databases import on_sqlite
from tests.support.store import MADRID, add_meter, all_jobs, office_meter, run_jobs


def choose(ctx, meter, model, **settings):
    return choose_model(ctx, meter_id=meter.id, choice=NewChoice(model=model, settings=settings))


def versions(ctx, meter):
    return model_versions.list_models(ctx, meter_id=meter.id, paging=EVERYTHING).items


def test_a_change_renews_the_model_the_forecast_and_the_backtests(ctx):
    meter = office_meter(ctx, 8)
    run_jobs(ctx)
    choose(ctx, meter, "mean")
    assert [each.status for each in versions(ctx, meter)] == ["retired"]
    run_jobs(ctx)
    assert [(v.name, v.status) for v in versions(ctx, meter)] == [
        ("mean", "in_use"),
        ("auto", "retired"),
    ]
    assert current_forecast(ctx, meter_id=meter.id).model == "mean"
    with ctx.read() as session:
        backtests = session.scalars(select(ForecastRow.model).filter_by(kind="backtest")).all()
    assert backtests == ["mean"] * 8

    choose(ctx, meter, "mean")
    assert all_jobs(ctx, JobState.QUEUED) == []


def test_a_training_that_a_change_of_settings_overtook_is_not_used(ctx):
    meter = office_meter(ctx, 24)
    choose(ctx, meter, "knn", k=3)
    start = next_hour(ctx.now(), MADRID)
    with ctx.read() as session:
        before = load_inputs(session, meter.id, start=start, end=start + DAY)
    assert choose(ctx, meter, "knn", k=None).settings == {"k": 2}
    model_versions.model_for(ctx, before, start, retrain=False)
    assert [each.status for each in versions(ctx, meter)] == ["retired"]
    run_jobs(ctx, JobKind.FORECAST)
    newest = versions(ctx, meter)[0]
    assert (newest.status, newest.settings["k"]) == ("in_use", 2)


@on_sqlite
def test_the_old_model_does_not_stand_in_for_a_new_one_that_fails(ctx, monkeypatch):
    meter = office_meter(ctx, 8)
    run_jobs(ctx, JobKind.FORECAST)
    choose(ctx, meter, "mean")
    monkeypatch.setattr(model_versions, "train", lambda *_, **__: 1 / 0)
    run_jobs(ctx, JobKind.FORECAST)
    assert [each.status for each in versions(ctx, meter)] == ["failed", "retired"]
    assert len(all_jobs(ctx, JobState.FAILED)) == 1


@on_sqlite
def test_solar_is_only_for_meters_that_generate_or_export(ctx):
    with pytest.raises(InvalidInputError, match="role is generation or export"):
        choose(ctx, add_meter(ctx), "solar")
    assert choose(ctx, add_meter(ctx, role="export"), "solar").model == "solar"
    assert "solar" not in {card.name for card in list_cards("sub_meter")}
    assert "solar" in {card.name for card in list_cards("generation")}


@on_sqlite
def test_a_role_that_rules_out_the_model_retires_it_and_renews_the_forecast(ctx):
    meter = office_meter(ctx, 8)
    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(role="generation"))
    assert get_choice(ctx, meter_id=meter.id).model == "solar"
    run_jobs(ctx)
    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(role="main"))
    assert [(v.name, v.status) for v in versions(ctx, meter)] == [("solar", "retired")]
    run_jobs(ctx)
    assert current_forecast(ctx, meter_id=meter.id).model == "auto"

    choose(ctx, meter, "knn", k=3)
    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(role="generation"))
    assert get_choice(ctx, meter_id=meter.id).settings == {"k": 3}


@on_sqlite
def test_sub_meters_are_loaded_only_for_a_model_that_reads_them(ctx):
    meter = office_meter(ctx, 3)
    part = NewMeter(name="Lamps", parent_id=meter.id)
    create_meter(ctx, building_id=meter.building_id, fields=part)

    def loaded(**options):
        with ctx.read() as session:
            inputs = load_inputs(
                session, meter.id, start=ctx.now(), end=ctx.now(), **options
            ).inputs
        return [each.name for each in inputs.sub_meters]

    assert (loaded(), loaded(for_any_model=True)) == ([], ["Lamps"])
    choose(ctx, meter, "similar_days")
    assert loaded() == ["Lamps"]


@on_sqlite
def test_a_missing_library_is_named_and_changes_nothing(ctx, client, monkeypatch):
    meter = office_meter(ctx, 3)
    monkeypatch.setattr(model_cards, "find_spec", lambda name: None if name == "torch" else name)
    with pytest.raises(InvalidInputError, match=r"pip install \"\.\[lstm\]\""):
        choose(ctx, meter, "lstm")
    assert get_choice(ctx, meter_id=meter.id).model == "auto"
    assert [card.name for card in list_cards() if not card.installed] == ["lstm"]
    for view in ("models", "compare"):
        assert "To add LSTM network, run" in client.get(f"/meters/1/{view}").text
