import pytest

from metercast.services.alerts.rules import plan_alerts
from metercast.services.buildings.meters import MeterChanges, update_meter
from metercast.services.readings.imports import undo_import
from tests.support.databases import on_sqlite
from tests.support.store import run_jobs
from tests.support.wasteful import MONDAY_NIGHT, left_on, listed, meter_with, send, usual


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


@on_sqlite
def test_an_untouched_event_goes_with_its_readings(ctx):
    meter = meter_with(ctx, usual(ctx))
    wrong = send(ctx, meter, left_on(ctx).loc[MONDAY_NIGHT])
    assert len(listed(ctx)) == 1
    undo_import(ctx, import_id=wrong.id)
    run_jobs(ctx, "anomalies")
    assert listed(ctx) == []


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
