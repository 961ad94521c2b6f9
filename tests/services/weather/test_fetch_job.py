from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import func, select

from metercast.domain.hours import DAY, HOUR
from metercast.services.buildings.buildings import BuildingChanges, delete_building, update_building
from metercast.services.core.queue import JobKind, JobState
from metercast.services.core.schemas import EVERYTHING, Kind, Upload
from metercast.services.forecasts.issuing import ForecastRequest, request_forecast
from metercast.services.forecasts.store import list_forecasts
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.series import post_readings
from metercast.services.system import job_handlers
from metercast.services.uploads.uploads import import_weather
from metercast.services.weather.fetch_job import plan_weather, update_weather
from metercast.services.weather.series import get_weather, weather_credits
from metercast.services.weather.settings import get_weather_settings, get_weather_source
from metercast.storage.hourly import to_seconds
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.weather import WeatherForecastRow, WeatherLocationRow
from tests.support import fetching, store, weather_server
from tests.support.databases import on_sqlite
from tests.support.fetching import BARCELONA, choose
from tests.support.store import add_building, all_jobs, run_jobs, series

ctx, server = fetching.ctx, fetching.server


def located_meter(ctx, days=5, **place):
    return store.office_meter(ctx, days, add_building(ctx, **BARCELONA | place))


def fetch(ctx):
    plan_weather(ctx)
    run_jobs(ctx, JobKind.WEATHER)


def temperatures(ctx, meter):
    return get_weather(ctx, building_id=meter.building_id)["temperature_c"]


def version(ctx, meter):
    with ctx.read() as session:
        return session.get(MeterRow, meter.id).data_version


def rows(ctx, table):
    with ctx.read() as session:
        return session.scalar(select(func.count()).select_from(table))


def latest(ctx, meter, kind=None):
    found = list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind=kind).items
    return max(found, key=lambda forecast: forecast.id)


def replay(ctx, meter, start):
    return request_forecast(ctx, meter_id=meter.id, request=ForecastRequest(start=start, hours=24))


def test_nothing_is_fetched_until_a_provider_is_chosen_and_then_all_that_is_needed(ctx, server):
    meter = located_meter(ctx)
    job_handlers.tick(ctx)
    run_jobs(ctx, JobKind.WEATHER, JobKind.FORECAST)
    assert (server.count(), weather_credits(ctx), version(ctx, meter)) == (0, [], 1)

    choose(ctx)
    run_jobs(ctx, JobKind.WEATHER, JobKind.FORECAST)
    found = temperatures(ctx, meter)
    assert found.index[0] < ctx.now() - 18 * DAY < ctx.now() + 7 * DAY < found.index[-1]
    assert set(np.diff(found.index)) == {HOUR}
    assert (
        found.tolist() == weather_server.temperature(to_seconds(found.index), 41.39, 2.16).tolist()
    )
    used = latest(ctx, meter).weather
    assert (used.source, used.hours, used.fetched_at) == ("open-meteo", 72, ctx.now())
    assert (version(ctx, meter), used.hindsight) == (2, False)

    asked = server.count()
    fetch(ctx)
    assert (server.count(), all_jobs(ctx, JobState.FAILED)) == (asked, [])


def test_neighbours_share_each_fetch_and_both_retrain(ctx, server):
    choose(ctx)
    meters = [located_meter(ctx), located_meter(ctx, latitude=41.3912)]
    for meter in meters:
        update_weather(ctx, meter_id=meter.id)
    assert server.count() == 1
    run_jobs(ctx, JobKind.WEATHER)
    assert server.count("archive") == 1
    assert [version(ctx, meter) for meter in meters] == [2, 2]


@on_sqlite
def test_each_day_costs_one_request_and_no_retraining_even_after_downtime(ctx, server, clock):
    meter = located_meter(ctx)
    choose(ctx)
    fetch(ctx)
    asked = server.count()
    for _ in range(3):
        clock.advance(days=1)
        update_weather(ctx, meter_id=meter.id)
        fetch(ctx)
    assert server.count() == asked + 3
    clock.advance(days=12)
    fetch(ctx)
    assert set(np.diff(temperatures(ctx, meter).index)) == {HOUR}
    assert version(ctx, meter) == 2


@on_sqlite
@pytest.mark.parametrize("timezone", ["Europe/Madrid", "Asia/Kolkata"])
def test_old_readings_get_their_own_years_in_pieces_and_not_the_years_between(
    ctx, server, timezone
):
    meter = store.add_meter(ctx, add_building(ctx, timezone=timezone, **BARCELONA))
    readings = store.office_use(ctx.now() - 2000 * DAY, 400, timezone)
    store.upload(ctx, meter, readings)
    choose(ctx)
    fetch(ctx)
    found = temperatures(ctx, meter)
    assert found.reindex(readings.index).notna().all()
    assert found[ctx.now() - 1800 * DAY : ctx.now() - 20 * DAY].empty
    assert server.count("archive") == 3


def test_uploaded_weather_wins_and_is_not_fetched_again(ctx, server):
    meter = located_meter(ctx)
    own = store.office_weather(ctx.now() + 2 * DAY, 30)[["temperature_c"]] * 0 - 5
    import_weather(ctx, building_id=meter.building_id, upload=Upload(store.as_csv(own)))
    choose(ctx)
    fetch(ctx)
    assert server.count() == 1
    assert set(temperatures(ctx, meter)[own.index]) == {-5}
    used = request_forecast(ctx, meter_id=meter.id, request=ForecastRequest(hours=60)).weather
    assert (used.source, used.hours) == ("uploaded", 60)


@on_sqlite
def test_a_building_gets_the_weather_of_where_it_is_now(ctx, server, clock):
    choose(ctx)
    meter = store.office_meter(ctx, 5)
    fetch(ctx)
    assert get_weather_source(ctx, building_id=meter.building_id).state == "no_location"
    for latitude in (10, 60):
        changes = BuildingChanges(latitude=latitude, longitude=0)
        update_building(ctx, building_id=meter.building_id, changes=changes)
        assert temperatures(ctx, meter).empty
        fetch(ctx)
        found = temperatures(ctx, meter)
        assert found.iloc[0] == weather_server.temperature(found.index[0].timestamp(), latitude, 0)
    delete_building(ctx, building_id=meter.building_id)
    clock.advance(days=31)
    plan_weather(ctx)
    assert rows(ctx, WeatherLocationRow) == 0


@on_sqlite
def test_a_simulated_building_fetches_nothing(ctx, server):
    meter = located_meter(ctx)
    with ctx.write() as session:
        session.get(BuildingRow, meter.building_id).simulation = "office"
    choose(ctx)
    update_weather(ctx, meter_id=meter.id)
    fetch(ctx)
    assert server.count() == 0


def test_an_outage_is_met_once_and_told_and_then_made_good(ctx, server, clock):
    meter, *others = [located_meter(ctx, 2, latitude=latitude) for latitude in (40, 41, 42)]
    choose(ctx)
    fetch(ctx)
    first_fetch, asked = ctx.now(), server.count()
    clock.advance(days=1)
    server.outage = weather_server.BAD_GATEWAY
    for each in others:
        update_weather(ctx, meter_id=each.id)
    run_jobs(ctx, JobKind.FORECAST)
    assert server.count() == asked + 2
    forecast = latest(ctx, meter)
    assert (forecast.weather.fetched_at, forecast.weather.hours) == (first_fetch, 72)
    assert "could not be used, so this forecast uses the weather forecast" in forecast.notes[0]
    assert "24 hours earlier" in forecast.notes[0]
    assert "HTTP 502" in get_weather_settings(ctx).error

    clock.advance(minutes=6)
    fetch(ctx)
    assert len(all_jobs(ctx, JobState.FAILED)) == 1
    assert get_weather_settings(ctx).retry_at == ctx.now() + timedelta(minutes=10)

    server.outage = None
    clock.advance(minutes=11)
    fetch(ctx)
    fetch(ctx)
    run_jobs(ctx, JobKind.FORECAST)
    forecast = latest(ctx, meter)
    assert forecast.weather.fetched_at == ctx.now()
    assert not any("service" in note for note in forecast.notes)
    assert (get_weather_settings(ctx).error, all_jobs(ctx, JobState.FAILED)) == (None, [])


@on_sqlite
def test_with_no_weather_at_all_the_daily_forecast_is_issued_and_says_so(ctx, server):
    server.outage = weather_server.DROPPED
    choose(ctx)
    meter = located_meter(ctx, 2)
    job_handlers.tick(ctx)
    run_jobs(ctx, JobKind.DAILY)
    forecast = latest(ctx, meter, Kind.SCHEDULED)
    assert forecast.weather.source == "none"
    assert forecast.notes[0].endswith("so this forecast has no weather.")


@on_sqlite
def test_neither_a_refused_place_nor_a_dead_archive_stops_other_forecasts(ctx, server):
    choose(ctx)
    first, second, third = [located_meter(ctx, 2, latitude=each) for each in (40, 41, 42)]
    server.play(weather_server.refusal(400, "No data for this location"))
    update_weather(ctx, meter_id=first.id)
    assert "No data" in get_weather_source(ctx, building_id=first.building_id).error
    update_weather(ctx, meter_id=second.id)
    assert get_weather_settings(ctx).buildings_failing == 1
    server.play(*[weather_server.OVERLOADED] * 4)
    run_jobs(ctx, JobKind.WEATHER)
    assert "HTTP 503" in get_weather_settings(ctx).error
    update_weather(ctx, meter_id=third.id)
    assert not temperatures(ctx, third).empty


@on_sqlite
@pytest.mark.parametrize("age", [0, 500], ids=["recent", "old"])
def test_a_plan_without_the_archive_gets_what_it_can_and_says_why(ctx, server, age):
    server.customer = True
    meter = store.add_meter(ctx, add_building(ctx, **BARCELONA))
    store.upload(ctx, meter, store.office_use(ctx.now() - age * DAY, 120))
    choose(ctx, api_key=weather_server.STANDARD_KEY)
    fetch(ctx)
    source = get_weather_source(ctx, building_id=meter.building_id)
    assert source.state == "fetched"
    assert "three months" in source.history_note
    later = store.office_use(ctx.now() - 60 * DAY, 2)
    store.upload(ctx, meter, later)
    update_weather(ctx, meter_id=meter.id)
    fetch(ctx)
    assert temperatures(ctx, meter).reindex(later.index).notna().all()
    choose(ctx, api_key=weather_server.PROFESSIONAL_KEY)
    fetch(ctx)
    assert temperatures(ctx, meter).index[0] < ctx.now() - (age + 120) * DAY


@on_sqlite
def test_hours_that_the_provider_lacks_are_asked_for_once(ctx, server):
    choose(ctx)
    meter = store.add_meter(ctx, add_building(ctx, **BARCELONA))
    fetch(ctx)
    store.upload(ctx, meter, series("2024-03-01T00:00Z", [1, 2, 3]))
    names = ("temperature_2m", "relative_humidity_2m", "shortwave_radiation")
    empty = {"time": [1_700_000_000], **{name: [None] for name in names}}
    server.play(*[weather_server.Reply(200, {"hourly": empty})] * 2)
    for _ in range(2):
        update_weather(ctx, meter_id=meter.id)
        fetch(ctx)
    assert server.count("archive") == 1
    assert temperatures(ctx, meter).index[0] > ctx.now() - 2 * DAY


def test_with_met_norway_a_history_builds_up_and_old_forecasts_are_thinned(ctx, server, clock):
    meter, began = located_meter(ctx), ctx.now()
    choose(ctx, "met-norway", contact="energy@example.org")
    for _ in range(12):
        update_weather(ctx, meter_id=meter.id)
        clock.advance(hours=12)
    past = temperatures(ctx, meter)[: ctx.now()]
    assert (past.index[0], len(past)) == (began.replace(minute=0), 6 * 24 + 1)
    assert past.tolist() == weather_server.temperature(to_seconds(past.index), 41.39, 2.16).tolist()
    assert (server.count(), rows(ctx, WeatherForecastRow)) == (12, 4 + 5)
    clock.advance(days=91)
    update_weather(ctx, meter_id=meter.id)
    assert rows(ctx, WeatherForecastRow) == 1


@on_sqlite
def test_history_and_its_credit_outlast_a_change_of_provider(ctx, clock):
    meter = located_meter(ctx)
    choose(ctx)
    fetch(ctx)
    clock.advance(hours=3)
    choose(ctx, "met-norway", contact="energy@example.org")
    fetch(ctx)
    run_jobs(ctx, JobKind.FORECAST)
    assert latest(ctx, meter).weather.source == "met-norway"
    assert temperatures(ctx, meter).index[0] < ctx.now() - 18 * DAY
    named = [(credit.info.name, credit.is_chosen) for credit in weather_credits(ctx)]
    assert named == [("Open-Meteo", False), ("MET Norway", True)]


@on_sqlite
def test_backtests_and_replays_say_which_weather_they_had(ctx, clock):
    meter, began = located_meter(ctx), ctx.now()
    choose(ctx)
    fetch(ctx)
    clock.advance(days=3)
    fetch(ctx)
    run_jobs(ctx, JobKind.BACKTEST)
    for hindsight in (latest(ctx, meter, Kind.BACKTEST), replay(ctx, meter, began - 2 * DAY)):
        assert hindsight.weather.hindsight
        assert "as it turned out" in hindsight.notes[0]
    as_then = replay(ctx, meter, began + 5 * HOUR).weather
    assert (as_then.hindsight, as_then.fetched_at, as_then.hours) == (False, began, 24)


@pytest.mark.parametrize(("old_hours", "days_fetched"), [(1, 0), (24 * 10, 14 + 10 + 92)])
def test_the_time_between_readings_far_apart_is_not_fetched(ctx, server, old_hours, days_fetched):
    meter = located_meter(ctx)
    began = (ctx.now() - 900 * DAY).replace(minute=0)
    old = series(began, [20] * old_hours)
    readings = [{"timestamp": at, "value": value} for at, value in old.items()]
    posted = PostedReadings(readings=readings, interval_minutes=60)
    post_readings(ctx, meter_id=meter.id, posted=posted)
    choose(ctx)
    fetch(ctx)
    older = temperatures(ctx, meter)[: ctx.now() - 30 * DAY]
    assert len(older) / 24 == pytest.approx(days_fetched, abs=2)
    assert server.count("archive") == 1 + bool(days_fetched)
