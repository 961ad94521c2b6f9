from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from metercast.services.alerts.rules import plan_alerts
from metercast.services.anomalies.listing import get_anomaly
from metercast.services.anomalies.marks import NewComment, add_comment
from metercast.services.buildings.meters import MeterChanges, update_meter
from metercast.services.core.schemas import EVERYTHING
from metercast.services.dashboard.portfolio import get_concerns, get_overview
from metercast.services.demo import install
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.issuing import current_forecast
from metercast.services.forecasts.model_versions import list_models
from metercast.services.readings.imports import undo_import
from tests.support.databases import on_sqlite
from tests.support.metered import at
from tests.support.store import add_building, add_meter, run_jobs
from tests.support.wasteful import MONDAY_NIGHT, left_on, listed, mark, meter_with, send, usual


def training_inputs(ctx, meter):
    with ctx.read() as session:
        return load_inputs(session, meter.id, start=ctx.now(), end=ctx.now()).inputs


def test_a_night_left_on_has_its_sentence_and_follows_the_price(ctx):
    meter = meter_with(ctx, left_on(ctx))
    (night,) = listed(ctx, "open")
    assert (night.start, night.end) == (at("2024-03-11 20:00"), at("2024-03-12 06:00"))
    assert night.excess == pytest.approx(10 * 60, rel=0.03)
    assert night.sentence.startswith("Ran at daytime level from Mon 20:00 to Tue 06:00: ")
    assert night.cost is None

    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(price_per_unit=0.2))
    (priced,) = listed(ctx, "open")
    assert priced.cost == pytest.approx(0.2 * night.excess)
    assert priced.sentence == f"{night.sentence}, about €{priced.cost:.0f}"


def test_costs_are_ranked_within_a_currency_and_before_amounts(ctx):
    for name, currency, price, extra in [
        ("no price", "EUR", None, 90),
        ("yen", "JPY", 30, 40),
        ("cheap", "EUR", 0.05, 80),
        ("dear", "EUR", 0.3, 40),
    ]:
        building = add_building(ctx, currency=currency)
        use = left_on(ctx, extra=extra, days=21)
        meter_with(ctx, use, building, name=name, price_per_unit=price)
    assert [each.meter_name for each in listed(ctx, "open")] == ["dear", "cheap", "yen", "no price"]
    assert [each.meter_name for each in listed(ctx, "open", currency="JPY")] == ["yen"]


@on_sqlite
def test_readings_that_arrive_bit_by_bit_give_the_events_of_one_upload(ctx):
    use = left_on(ctx, days=35)
    use.loc["2024-03-06 10:00":"2024-03-07 03:00"] = 33.3
    whole = meter_with(ctx, use)
    pieces = meter_with(ctx, use[:-216])
    for first in range(len(use) - 216, len(use), 18):
        send(ctx, pieces, use[first : first + 18])
    told = [
        [(a.start, a.end, a.sentence) for a in listed(ctx, meter_id=m.id)] for m in (whole, pieces)
    ]
    assert told[0] == told[1]
    assert len(told[0]) == 2


@on_sqlite
def test_a_long_gap_is_noted_and_goes_when_it_is_filled(ctx):
    use = usual(ctx, 70)
    meter = meter_with(ctx, use[: 24 * 21])
    send(ctx, meter, use[-48:])
    assert [(a.kind, (a.end - a.start).days) for a in listed(ctx, "notes")] == [("missing", 47)]
    send(ctx, meter, use)
    assert [a for a in listed(ctx) if a.kind == "missing"] == []


def test_a_mark_and_a_comment_survive_moved_edges_an_undo_and_a_new_import(ctx):
    meter = add_meter(ctx)
    first = send(ctx, meter, left_on(ctx))
    (night,) = listed(ctx)
    mark(ctx, night, "meter_fault")
    add_comment(ctx, anomaly_id=night.id, fields=NewComment(text="New CT clamp"))

    second = send(ctx, meter, left_on(ctx, slice("2024-03-11 22:00", "2024-03-12 07:00")))
    (moved,) = listed(ctx)
    assert (moved.id, moved.mark, moved.start) == (night.id, "meter_fault", at("2024-03-11 22:00"))
    assert training_inputs(ctx, meter).excluded == ((night.start, at("2024-03-12 08:00")),)

    for stored in (second, first):
        undo_import(ctx, import_id=stored.id)
    plan_alerts(ctx)
    run_jobs(ctx, "anomalies")
    assert not get_anomaly(ctx, anomaly_id=night.id).detected

    send(ctx, meter, left_on(ctx))
    (again,) = listed(ctx)
    assert (again.id, again.mark, again.detected) == (night.id, "meter_fault", True)
    assert [comment.text for comment in again.comments] == ["New CT clamp"]


@on_sqlite
def test_an_untouched_event_goes_with_its_readings(ctx):
    meter = meter_with(ctx, usual(ctx))
    wrong = send(ctx, meter, left_on(ctx).loc[MONDAY_NIGHT])
    assert len(listed(ctx)) == 1
    undo_import(ctx, import_id=wrong.id)
    run_jobs(ctx, "anomalies")
    assert listed(ctx) == []


@on_sqlite
@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("acknowledged", None),
        ("expected", "trusted"),
        ("meter_fault", "excluded"),
        ("new_normal", "new_normal"),
    ],
)
def test_a_mark_decides_how_training_uses_the_hours(ctx, name, field):
    meter = meter_with(ctx, left_on(ctx, days=21))
    run_jobs(ctx, "forecast")
    (night,) = listed(ctx)
    mark(ctx, night, name)
    run_jobs(ctx, "anomalies", "forecast")
    inputs = training_inputs(ctx, meter)
    periods = {each: getattr(inputs, each) for each in ("trusted", "excluded", "new_normal")}
    assert {k: v for k, v in periods.items() if v} == (
        {field: ((night.start, night.end),)} if field else {}
    )
    assert list_models(ctx, meter_id=meter.id, paging=EVERYTHING).total == (2 if field else 1)
    assert [each.id for each in listed(ctx, "marked")] == [night.id]
    assert listed(ctx, "open") == []

    mark(ctx, night, None)
    run_jobs(ctx, "anomalies")
    assert [each.id for each in listed(ctx, "open")] == [night.id]


@on_sqlite
def test_a_raised_load_marked_as_a_fault_leaves_the_forecast(ctx):
    meter = meter_with(ctx, left_on(ctx, slice("2024-03-09", None)))

    def mean_forecast():
        run_jobs(ctx, "anomalies", "forecast")
        return np.mean([p.forecast for p in current_forecast(ctx, meter_id=meter.id).points])

    raised = mean_forecast()
    mark(ctx, listed(ctx, "open")[0], "meter_fault")
    assert mean_forecast() < raised - 25


@on_sqlite
@pytest.mark.parametrize("sign", [1, -1], ids=["positive output", "negative output"])
def test_on_a_generator_a_shortfall_is_the_alert(ctx, sign):
    output = usual(ctx, 42)
    output.loc["2024-02-20 20:00":"2024-02-21 05:00"] += 60
    output.loc["2024-03-05":"2024-03-08"] *= 0.2
    meter = meter_with(ctx, sign * output, price_per_unit=0.1)
    assert "excess" in {each.kind for each in listed(ctx, "open")}

    update_meter(ctx, meter_id=meter.id, changes=MeterChanges(role="generation"))
    plan_alerts(ctx)
    run_jobs(ctx, "anomalies")
    (short,) = listed(ctx, "open")
    assert short.sentence.startswith("Output fell short from Tue")
    assert short.cost == pytest.approx(0.1 * 4 * output.loc["2024-03-05":"2024-03-08"].sum(), 0.1)


def test_only_recent_open_alerts_need_attention(ctx):
    use = left_on(ctx, days=70)
    use.loc["2024-01-24 20:00":"2024-01-25 05:00"] += 90
    meter = meter_with(ctx, use)
    old, recent = listed(ctx, "open")
    assert old.start < recent.start
    first = get_concerns(ctx)[0]
    assert (first.reason, first.count, first.anomalies) == ("anomalies", 1, [recent])
    assert get_overview(ctx, building_id=meter.building_id).open_anomalies == 1
    mark(ctx, recent, "acknowledged")
    assert get_concerns(ctx) == []


@on_sqlite
@pytest.mark.parametrize("today", ["2024-03-11", "2024-08-18", "2025-12-26"])
def test_the_demo_has_fresh_anomalies_on_any_day(ctx, clock, monkeypatch, today):
    monkeypatch.setattr(install, "HISTORY", timedelta(days=50))
    clock.set(f"{today}T03:00Z")
    install.add_demo(ctx)
    for _ in range(3):
        run_jobs(ctx, "anomalies")
        assert listed(ctx, "open", start=ctx.now() - pd.Timedelta(days=5))
        clock.advance(days=7)
        install.top_up_demo(ctx)
