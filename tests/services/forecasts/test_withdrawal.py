"""No forecast made from undone readings, or in a meter's former unit, is served as current."""

import pandas as pd
import pytest
from sqlalchemy import select

from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import DAY, HOUR, local_date
from metercast.forecasting.registry import SUB_METER_MODELS
from metercast.services.accuracy import backtests
from metercast.services.buildings.meters import MeterChanges, update_meter
from metercast.services.buildings.model_choice import NewChoice, choose_model
from metercast.services.core.lookup import meter_row
from metercast.services.core.queue import JobState, withdraw_forecasts
from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts import model_versions, pooled_models
from metercast.services.forecasts.issuing import current_forecast, issue_scheduled
from metercast.services.forecasts.peaks import update_peaks
from metercast.services.forecasts.store import get_forecast
from metercast.services.forecasts.tomorrow import find_tomorrow
from metercast.services.forecasts.vs_actual import Basis, get_vs_actual
from metercast.services.readings.imports import undo_import
from metercast.storage.tables.forecasts import PeakRow
from tests.support.databases import on_sqlite
from tests.support.store import (
    MADRID,
    add_building,
    add_meter,
    all_jobs,
    office_meter,
    office_use,
    run_jobs,
    upload,
)

# No hour of `office_use` comes near it, and every hour in the wrong scale is far above it.
MAX_TRUE_KWH = 500


def withdraw(ctx, meter, start, end):
    with ctx.write() as session:
        row = meter_row(session, meter.id, lock=True)
        withdraw_forecasts(session, row, ctx.now(), changed=(start, end))


def upload_wrongly(ctx, meter, days=21):
    return upload(ctx, meter, 1000 * office_use(ctx.now(), days))


def highest(ctx, meter):
    return max(point.forecast for point in current_forecast(ctx, meter_id=meter.id).points)


def statuses(ctx, meter):
    listed = model_versions.list_models(ctx, meter_id=meter.id, paging=EVERYTHING)
    return [each.status for each in listed.items]


def peaks(ctx):
    with ctx.read() as session:
        return list(session.scalars(select(PeakRow.power_kw)))


def once_after(monkeypatch, module, name, interruption):
    """Let `interruption` happen when the function first returns."""
    original = getattr(module, name)

    def interrupted(*arguments, **options):
        monkeypatch.setattr(module, name, original)
        result = original(*arguments, **options)
        interruption()
        return result

    monkeypatch.setattr(module, name, interrupted)


def add_pool(ctx):
    """Three known buildings, one of them overwritten in a wrong scale, and a new building."""
    for number in range(3):
        building = add_building(ctx, f"Known {number}", floor_area_m2=1000)
        member = office_meter(ctx, 70, building)
    building = add_building(ctx, "New", floor_area_m2=1000)
    return upload_wrongly(ctx, member, 70), add_meter(ctx, building)


def test_after_an_undo_the_forecast_is_only_readable_by_its_id(ctx):
    meter = add_meter(ctx, add_building(ctx, contracted_power_kw=200))
    wrong = upload_wrongly(ctx, meter)
    issued = get_forecast(ctx, forecast_id=current_forecast(ctx, meter_id=meter.id).id)
    update_peaks(ctx)
    assert max(peaks(ctx)) > MAX_TRUE_KWH

    undo_import(ctx, import_id=wrong.id)
    upload(ctx, meter, office_use(ctx.now()))
    assert peaks(ctx) == []
    update_peaks(ctx)
    assert not any(peaks(ctx))
    assert find_tomorrow(ctx, meter_id=meter.id) is None
    assert highest(ctx, meter) < MAX_TRUE_KWH
    update_peaks(ctx)
    assert 50 < max(peaks(ctx)) < MAX_TRUE_KWH
    assert get_forecast(ctx, forecast_id=issued.id) == issued


def test_only_what_saw_the_hours_is_withdrawn(ctx, clock):
    meter = office_meter(ctx)
    run_jobs(ctx)
    first = current_forecast(ctx, meter_id=meter.id)
    clock.advance(hours=3)
    withdraw(ctx, meter, first.latest_reading + HOUR, ctx.now())
    assert current_forecast(ctx, meter_id=meter.id).id == first.id
    assert (statuses(ctx, meter), all_jobs(ctx, JobState.QUEUED)) == (["in_use"], [])

    withdraw(ctx, meter, first.latest_reading, ctx.now())
    assert statuses(ctx, meter) == ["retired"]
    assert [job.kind for job in all_jobs(ctx, JobState.QUEUED)] == ["forecast"]
    assert current_forecast(ctx, meter_id=meter.id).model_version == 2


def test_the_live_record_keeps_only_the_hours_before_the_undo(ctx, clock):
    meter = add_meter(ctx)
    wrong, start = upload_wrongly(ctx, meter), ctx.now()
    issue_scheduled(ctx, meter_id=meter.id, day=local_date(start, MADRID))
    clock.advance(hours=5)
    undo_import(ctx, import_id=wrong.id)
    live = get_vs_actual(ctx, meter_id=meter.id, start=start, end=start + DAY, basis=Basis.LIVE)
    assert live["forecast"].count() == 5


def test_backtests_of_undone_readings_are_not_compared_with_the_right_ones(ctx):
    meter = add_meter(ctx)
    wrong = upload_wrongly(ctx, meter)
    run_jobs(ctx, "backtest")
    undo_import(ctx, import_id=wrong.id)
    upload(ctx, meter, office_use(ctx.now(), 10))
    run_jobs(ctx, "backtest")
    past = get_vs_actual(ctx, meter_id=meter.id, start=wrong.start, end=wrong.end)
    assert 50 < past["forecast"].max() < MAX_TRUE_KWH


def test_a_forecast_under_way_during_the_undo_is_made_again(ctx, monkeypatch):
    meter = office_meter(ctx)
    wrong = upload_wrongly(ctx, meter)
    once_after(monkeypatch, model_versions, "train", lambda: undo_import(ctx, import_id=wrong.id))
    assert highest(ctx, meter) < MAX_TRUE_KWH
    assert statuses(ctx, meter) == ["in_use", "retired"]


def test_a_backtest_under_way_during_the_undo_is_not_stored(ctx, monkeypatch):
    meter = add_meter(ctx)
    wrong = upload_wrongly(ctx, meter)
    once_after(monkeypatch, backtests, "backtest", lambda: undo_import(ctx, import_id=wrong.id))
    run_jobs(ctx, "backtest")
    past = get_vs_actual(ctx, meter_id=meter.id, start=wrong.start, end=wrong.end)
    assert past["forecast"].count() == 0


@pytest.mark.parametrize(("model", "reads_it"), [(SUB_METER_MODELS[0], True), ("auto", False)])
def test_a_parent_loses_its_forecast_if_it_read_the_sub_meter(ctx, model, reads_it):
    building = add_building(ctx)
    parent = office_meter(ctx, building=building)
    choose_model(ctx, meter_id=parent.id, choice=NewChoice(model=model))
    part = add_meter(ctx, building, "Lights", parent_id=parent.id)
    wrong = upload_wrongly(ctx, part)
    first = current_forecast(ctx, meter_id=parent.id)
    undo_import(ctx, import_id=wrong.id)
    assert (current_forecast(ctx, meter_id=parent.id).id != first.id) == reads_it


def test_a_pool_and_its_forecasts_go_with_a_members_readings(ctx):
    wrong, new = add_pool(ctx)
    first = current_forecast(ctx, meter_id=new.id)
    undo_import(ctx, import_id=wrong.id)
    second = current_forecast(ctx, meter_id=new.id)
    assert second.id != first.id
    assert second.points != first.points
    assert max(point.upper for point in second.points) < MAX_TRUE_KWH


@on_sqlite
def test_a_pool_in_training_during_the_undo_is_trained_again(ctx, monkeypatch):
    wrong, new = add_pool(ctx)
    once_after(
        monkeypatch, pooled_models, "train_pool", lambda: undo_import(ctx, import_id=wrong.id)
    )
    made = current_forecast(ctx, meter_id=new.id)
    assert max(point.upper for point in made.points) < MAX_TRUE_KWH


def test_nothing_in_a_former_unit_is_served_or_compared(ctx, clock):
    meter, start = add_meter(ctx, measures="gas"), ctx.now()
    wrong = upload_wrongly(ctx, meter)
    issue_scheduled(ctx, meter_id=meter.id, day=local_date(start, MADRID))
    clock.advance(hours=5)
    undo_import(ctx, import_id=wrong.id)
    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(unit="m3"))
    with pytest.raises(NoHistoryError):
        current_forecast(ctx, meter_id=meter.id)
    use = pd.DataFrame({"gas_m3": office_use(ctx.now())})
    upload(ctx, meter, use)
    assert current_forecast(ctx, meter_id=meter.id).unit == "m3"
    live = get_vs_actual(ctx, meter_id=meter.id, start=start, end=start + DAY, basis=Basis.LIVE)
    assert live["forecast"].count() == 0
