import numpy as np
import pytest

from metercast.services.alerts.rules import plan_alerts
from metercast.services.anomalies.listing import get_anomaly
from metercast.services.anomalies.marks import NewComment, add_comment
from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts.inputs import load_inputs
from metercast.services.forecasts.issuing import current_forecast
from metercast.services.forecasts.model_versions import list_models
from metercast.services.readings.imports import undo_import
from tests.support.databases import on_sqlite
from tests.support.metered import at
from tests.support.store import add_meter, run_jobs
from tests.support.wasteful import left_on, listed, mark, meter_with, send


def training_inputs(ctx, meter):
    with ctx.read() as session:
        return load_inputs(session, meter.id, start=ctx.now(), end=ctx.now()).inputs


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
