import re
from dataclasses import replace

import pytest

from metercast.services.alerts.channels import (
    ChannelChanges,
    NewChannel,
    count_failing,
    create_channel,
    update_channel,
)
from metercast.services.alerts.deliveries import list_deliveries, retry_delivery
from metercast.services.alerts.rules import plan_alerts
from metercast.services.anomalies.overdue_readings import (
    SilenceChanges,
    get_silence,
    update_silence,
)
from metercast.services.buildings.buildings import BuildingChanges, update_building
from metercast.services.core.schemas import EVERYTHING
from metercast.services.dashboard.portfolio import get_concerns, get_overview
from metercast.services.readings.imports import undo_import
from tests.support.databases import on_sqlite
from tests.support.inboxes import TOKEN, webhook
from tests.support.store import add_building, add_meter, office_meter, run_jobs
from tests.support.wasteful import left_on, listed, mark, meter_with, send, usual


@pytest.fixture
def hook(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with webhook() as running:
        yield running


def add_channel(ctx, hook, **fields):
    return create_channel(ctx, fields=NewChannel(name="Team", url=hook.url, **fields))


def after(ctx, hook, **span):
    """The messages that the tick sends after some time."""
    ctx.now.advance(**span)
    hook.received.clear()
    plan_alerts(ctx)
    run_jobs(ctx, "anomalies", "alerts")
    return list(hook.received)


def test_an_event_is_told_once_though_it_grows_and_is_imported_again(ctx, hook):
    public = ctx.settings.model_copy(update={"public_url": "https://energy.test/"})
    add_channel(ctx, hook)
    use = left_on(ctx)
    meter = meter_with(ctx, use[:"2024-03-11 12:00"], price_per_unit=0.2)
    imports = [send(ctx, meter, use["2024-03-11 13:00":"2024-03-12 01:00"])]
    (night,) = listed(ctx)
    (message,) = after(replace(ctx, settings=public), hook)
    assert message["title"] == "Metercast: Left on overnight: Office · Main"
    assert night.sentence in message["message"]
    assert message["message"].endswith(f"\nhttps://energy.test/anomalies/{night.id}")

    imports.append(send(ctx, meter, use))
    assert after(ctx, hook, minutes=20) == []
    for stored in imports:
        undo_import(ctx, import_id=stored.id)
    run_jobs(ctx, "anomalies")
    assert listed(ctx) == []
    send(ctx, meter, use)
    assert len(listed(ctx, "open")) == 1
    assert after(ctx, hook, minutes=20) == []


@on_sqlite
@pytest.mark.parametrize(
    ("choices", "told"),
    [
        ({}, {"Dear", "Cheap", "Unpriced", "Stuck"}),
        ({"min_cost": 100}, {"Dear", "Unpriced", "Stuck"}),
        ({"min_amount": 700}, {"Dear", "Cheap", "Stuck"}),
        ({"on_waste": False}, {"Stuck"}),
        ({"on_fault": False, "building_ids": [1, 4]}, {"Dear"}),
        ({"enabled": False}, set()),
    ],
    ids=["all", "cost", "amount", "faults only", "chosen buildings", "paused"],
)
def test_a_channel_hears_what_it_asked_for(ctx, hook, choices, told):
    stuck = usual(ctx, 21)
    stuck.loc["2024-03-12 08:00":"2024-03-12 20:00"] = 33.3
    night = left_on(ctx, days=21)
    for name, use, price in [
        ("Dear", night, 0.2),
        ("Cheap", night, 0.1),
        ("Unpriced", night, None),
        ("Stuck", stuck, 0.2),
    ]:
        meter_with(ctx, use, name=name, price_per_unit=price)
    add_channel(ctx, hook, **choices)
    text = " ".join(message["message"] for message in after(ctx, hook))
    assert set(re.findall(r"Office · (\w+)", text)) == told


@on_sqlite
def test_history_and_marked_events_are_not_told_and_news_is_gathered(ctx, hook):
    add_channel(ctx, hook)
    history = usual(ctx, 70)
    for day in ("01-23", "02-01", "02-13", "02-27"):
        history.loc[f"2024-{day} 00:00" : f"2024-{day} 05:00"] += 60
    meter_with(ctx, history)
    assert len(listed(ctx, "open")) == 4
    seen = meter_with(ctx, left_on(ctx, days=21))
    mark(ctx, listed(ctx, meter_id=seen.id)[0], "acknowledged")
    assert after(ctx, hook) == []

    meter_with(ctx, left_on(ctx, days=21))
    assert len(after(ctx, hook)) == 1
    for _ in range(12):
        meter_with(ctx, left_on(ctx, days=21))
        assert after(ctx, hook, minutes=1) == []
    (gathered,) = after(ctx, hook, minutes=3)
    assert gathered["title"] == "Metercast: 12 new alerts"
    assert gathered["message"].endswith("And 2 more.")


def test_a_failed_delivery_is_tried_again_ever_later_and_is_shown(ctx, hook, caplog):
    add_channel(ctx, hook)
    meter_with(ctx, left_on(ctx, days=21))
    hook.status = 503
    assert len(after(ctx, hook)) == 1
    for minutes in (1, 5, 15, 60, 240, 720):
        assert after(ctx, hook, minutes=minutes, seconds=-1) == []
        assert len(after(ctx, hook, seconds=1)) == 1
    assert after(ctx, hook, days=2) == []
    (failed,) = list_deliveries(ctx, paging=EVERYTHING).items
    assert (failed.state, failed.attempts, count_failing(ctx)) == ("failed", 7, 1)
    assert "HTTP 503" in failed.error
    assert TOKEN not in failed.error + caplog.text

    hook.status = 200
    retry_delivery(ctx, delivery_id=failed.id)
    assert len(after(ctx, hook)) == 1
    (sent,) = list_deliveries(ctx, paging=EVERYTHING).items
    assert (sent.state, sent.error, count_failing(ctx)) == ("sent", None, 0)


@pytest.mark.parametrize(
    ("every", "limit"), [(1, 6), (24, 37), (24 * 30, 1081)], ids=["hourly", "daily", "monthly"]
)
def test_silence_is_judged_by_how_readings_usually_arrive(ctx, hook, clock, every, limit):
    add_channel(ctx, hook, on_waste=False, on_fault=False)
    meter = add_meter(ctx)
    for _ in range(3):
        clock.advance(hours=every)
        send(ctx, meter, usual(ctx, every // 24 + 1))
    assert get_silence(ctx, meter_id=meter.id).learnt_hours == limit
    assert after(ctx, hook, hours=limit - 1) == []
    assert "stale" not in [concern.reason for concern in get_concerns(ctx)]
    (message,) = after(ctx, hook, hours=1)
    assert message["title"] == "Metercast: Meter gone silent: Office · Main"
    assert get_overview(ctx, building_id=meter.building_id).overdue
    assert after(ctx, hook, days=100) == []


def test_the_user_sets_when_a_meter_is_silent(ctx, hook):
    add_channel(ctx, hook)
    meter = meter_with(ctx, usual(ctx, 2))
    assert after(ctx, hook, days=20) == []
    update_silence(ctx, meter_id=meter.id, changes=SilenceChanges(after_hours=48, watched=False))
    assert (after(ctx, hook), get_concerns(ctx)) == ([], [])
    assert update_silence(ctx, meter_id=meter.id, changes=SilenceChanges(watched=True)).silent
    assert "No reading for 20 days" in after(ctx, hook)[0]["message"]

    send(ctx, meter, usual(ctx, 1))
    assert after(ctx, hook, hours=1) == []
    assert len(after(ctx, hook, days=2)) == 1


def test_a_peak_is_the_sum_of_the_main_electricity_meters(ctx, hook):
    building = add_building(ctx, contracted_power_kw=200)
    for fields in ({}, {}, {"role": "sub_meter"}, {"measures": "gas"}):
        office_meter(ctx, 5, building, **fields)
    run_jobs(ctx, "forecast")
    add_channel(ctx, hook)
    assert after(ctx, hook) == []

    update_building(ctx, building_id=building.id, changes=BuildingChanges(contracted_power_kw=120))
    (message,) = after(ctx, hook)
    peak = get_overview(ctx, building_id=building.id).totals[0].peak
    assert f"{peak:.0f} kW is forecast for Thu 14 Mar" in message["message"]
    assert "against the contracted 120 kW" in message["message"]
    assert [(each.reason, each.count) for each in get_concerns(ctx)] == [("peak", 2)]
    office_meter(ctx, 5, building)
    run_jobs(ctx, "forecast")
    assert after(ctx, hook, minutes=20) == []


def test_the_digest_comes_once_each_morning_with_tomorrows_forecast(ctx, hook):
    meter = meter_with(ctx, left_on(ctx, days=21))
    add_building(ctx, "Elsewhere")
    run_jobs(ctx, "forecast")
    channel = add_channel(ctx, hook, on_waste=False, building_ids=[meter.building_id])
    update_channel(ctx, channel_id=channel.id, changes=ChannelChanges(digest_time="07:00"))
    assert after(ctx, hook, hours=19, minutes=39) == []
    (digest,) = after(ctx, hook, minutes=1)
    total = get_overview(ctx, building_id=meter.building_id).totals[0].total
    assert digest["title"] == "Metercast: digest of Thu 14 Mar 2024"
    assert f"Office, Fri 15 Mar: electricity {total:,.0f}\N{NO-BREAK SPACE}kWh" in digest["message"]
    assert "1 open anomaly in the last week" in digest["message"]
    assert "Elsewhere" not in digest["message"]
    assert after(ctx, hook, hours=1) == []
    assert len(after(ctx, hook, days=3)) == 1
