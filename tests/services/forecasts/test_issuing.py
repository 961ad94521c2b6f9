from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest
from sqlalchemy import update

from metercast.domain.errors import NoHistoryError
from metercast.services.buildings.buildings import BuildingChanges, update_building
from metercast.services.core.schemas import EVERYTHING, Upload
from metercast.services.forecasts import model_versions
from metercast.services.forecasts.issuing import (
    ForecastRequest,
    current_forecast,
    issue_scheduled,
    request_forecast,
)
from metercast.services.forecasts.store import get_forecast
from metercast.services.forecasts.tomorrow import get_tomorrow
from metercast.services.uploads.uploads import import_weather
from metercast.storage.tables.model_versions import ModelRow
from tests.support.store import (
    add_meter,
    as_csv,
    office_meter,
    office_use,
    office_weather,
    run_jobs,
    upload,
)


def request(ctx, meter, **fields):
    return request_forecast(ctx, meter_id=meter.id, request=ForecastRequest(**fields))


def statuses(ctx, meter):
    return [
        each.status
        for each in model_versions.list_models(ctx, meter_id=meter.id, paging=EVERYTHING).items
    ]


def test_without_readings_it_says_what_to_upload(ctx):
    with pytest.raises(NoHistoryError, match="Upload an export"):
        current_forecast(ctx, meter_id=add_meter(ctx).id)


def test_the_current_forecast_is_reused_while_it_covers_the_hours(ctx, clock):
    meter = office_meter(ctx)
    first = current_forecast(ctx, meter_id=meter.id)
    assert first.points[0].timestamp == pd.Timestamp("2024-03-13T11:00Z")
    clock.advance(hours=24)
    later = current_forecast(ctx, meter_id=meter.id)
    assert (later.id, len(later.points)) == (first.id, 48)
    assert later.points[:24] == first.points[24:]
    clock.advance(hours=1)
    assert current_forecast(ctx, meter_id=meter.id).id != first.id
    assert statuses(ctx, meter) == ["in_use"]


def test_an_issued_forecast_never_changes(ctx):
    meter = office_meter(ctx)
    issued = request(ctx, meter)
    upload(ctx, meter, office_use(ctx.now()) * 2)
    run_jobs(ctx, "forecast")
    assert get_forecast(ctx, forecast_id=issued.id) == issued
    renewed = current_forecast(ctx, meter_id=meter.id)
    assert renewed.points[0].forecast == pytest.approx(2 * issued.points[0].forecast, rel=1e-3)
    assert (issued.model_version, renewed.model_version) == (1, 2)


def test_a_replay_sees_no_later_reading_and_is_never_current(ctx):
    meter = office_meter(ctx)
    start = pd.Timestamp("2024-03-13T06:00Z")
    before = request(ctx, meter, start=start, hours=72)
    upload(ctx, meter, office_use(ctx.now())[start:] * 9)
    after = request(ctx, meter, start=start, hours=72)
    assert after.points == before.points
    assert (after.replay, after.latest_reading) == (True, start - timedelta(hours=1))
    assert current_forecast(ctx, meter_id=meter.id).id > after.id


def test_a_forecast_records_its_weather(ctx):
    meter = office_meter(ctx)
    assert request(ctx, meter).weather.source == "none"
    weather = office_weather(ctx.now() + timedelta(hours=11), days=22)
    import_weather(ctx, building_id=meter.building_id, upload=Upload(as_csv(weather)))
    used = request(ctx, meter).weather
    assert (used.source, used.hours) == ("uploaded", 10)


def test_tomorrow_agrees_with_the_forecast(ctx):
    meter = office_meter(ctx, price_per_unit=0.25)
    tomorrow = get_tomorrow(ctx, meter_id=meter.id)
    hourly = [point.forecast for point in current_forecast(ctx, meter_id=meter.id).points[12:36]]
    assert (tomorrow.day, tomorrow.hourly, tomorrow.peak) == (
        date(2024, 3, 14),
        hourly,
        max(hourly),
    )
    assert tomorrow.total == pytest.approx(sum(hourly))
    assert tomorrow.cost == pytest.approx(sum(hourly) / 4)
    assert sum(part.total for part in tomorrow.parts) == pytest.approx(tomorrow.total)
    assert tomorrow.typical_total == pytest.approx(24 * 20 + 11 * 60, rel=0.05)


def test_tomorrow_follows_a_new_time_zone(ctx):
    meter = office_meter(ctx)
    get_tomorrow(ctx, meter_id=meter.id)
    changes = BuildingChanges(timezone="America/New_York")
    update_building(ctx, building_id=meter.building_id, changes=changes)
    tomorrow = get_tomorrow(ctx, meter_id=meter.id)
    assert tomorrow.hours[0] == pd.Timestamp("2024-03-14T04:00Z")
    assert tomorrow.total == pytest.approx(sum(tomorrow.hourly))


def test_a_model_that_no_longer_loads_is_retrained(ctx):
    meter = office_meter(ctx)
    first = request(ctx, meter)
    with ctx.write() as session:
        session.execute(update(ModelRow).values(text="{}"))
    assert request(ctx, meter).points == first.points
    assert statuses(ctx, meter) == ["in_use", "retired"]


def crash(*_, **__):
    raise ZeroDivisionError


def train_badly(*arguments, train=model_versions.train, **options):
    model = train(*arguments, **options)
    worse = {"error_pct": 30.0, "profile_error_pct": 10.0, "clearly_worse_than_profile": True}
    return replace(model, info=replace(model.info, **worse))


@pytest.mark.parametrize(("training", "status"), [(crash, "failed"), (train_badly, "rejected")])
def test_a_bad_retrain_does_not_replace_the_model_in_use(ctx, monkeypatch, training, status):
    meter = office_meter(ctx)
    first = request(ctx, meter)
    monkeypatch.setattr(model_versions, "train", training)
    issue_scheduled(ctx, meter_id=meter.id, day=date(2024, 3, 13))
    scheduled = current_forecast(ctx, meter_id=meter.id)
    assert (scheduled.kind, scheduled.model_version) == ("scheduled", first.model_version)
    assert statuses(ctx, meter) == [status, "in_use"]


def test_old_versions_are_pruned(ctx, monkeypatch):
    monkeypatch.setattr(model_versions, "VERSIONS_KEPT", 2)
    meter = office_meter(ctx, days=3)
    for day in (10, 11, 12):
        issue_scheduled(ctx, meter_id=meter.id, day=date(2024, 3, day))
    assert statuses(ctx, meter) == ["in_use", "retired"]
