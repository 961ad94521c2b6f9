import numpy as np
import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError
from metercast.services.accuracy.report import AccuracyView, get_accuracy
from metercast.services.buildings.meters import (
    MAX_SUB_METER_DEPTH,
    MeterChanges,
    delete_meter,
    get_meter,
    update_meter,
)
from metercast.services.core.schemas import Upload
from metercast.services.dashboard.daily_totals import get_daily_totals
from metercast.services.forecasts.end_uses import get_cause, get_end_uses, has_end_uses
from metercast.services.uploads.series_matching import Assignment
from metercast.services.uploads.uploads import import_into_building
from tests.support.databases import on_sqlite
from tests.support.store import (
    add_building,
    add_meter,
    as_csv,
    office_meter,
    run_jobs,
    series,
    upload,
)
from tests.support.wasteful import left_on, listed, usual


def change(ctx, meter, **changes):
    return update_meter(ctx, meter_id=meter.id, changes=MeterChanges(**changes))


def test_a_parent_and_the_role_go_together(ctx):
    building = add_building(ctx)
    main, part = add_meter(ctx, building), add_meter(ctx, building, "Lamps")
    assert not has_end_uses(ctx, meter_id=main.id)
    assert change(ctx, part, parent_id=main.id).role == "sub_meter"
    assert has_end_uses(ctx, meter_id=main.id)
    assert change(ctx, part, role="main").parent_id is None
    change(ctx, part, parent_id=main.id)
    delete_meter(ctx, meter_id=main.id)
    assert get_meter(ctx, meter_id=part.id).parent_id is None


def test_an_impossible_parent_is_refused(ctx):
    building = add_building(ctx)
    main = add_meter(ctx, building)
    part = add_meter(ctx, building, "Lamps", parent_id=main.id)
    for meter, changes, cause in (
        (main, {"parent_id": part.id}, "own sub-meter"),
        (main, {"parent_id": main.id}, "itself"),
        (add_meter(ctx), {"parent_id": main.id}, "another building"),
        (add_meter(ctx, building, measures="gas"), {"parent_id": main.id}, "what its parent does"),
        (main, {"measures": "heat"}, "what its parent does"),
        (add_meter(ctx, building), {"parent_id": main.id, "role": "export"}, "Only a sub-meter"),
    ):
        with pytest.raises(InvalidInputError, match=cause):
            change(ctx, meter, **changes)


@on_sqlite
def test_sub_meters_grow_no_deeper_from_the_top(ctx):
    building = add_building(ctx)
    top = lowest = add_meter(ctx, building)
    for _ in range(MAX_SUB_METER_DEPTH):
        lowest = add_meter(ctx, building, parent_id=lowest.id)
    with pytest.raises(InvalidInputError, match="deep"):
        add_meter(ctx, building, parent_id=lowest.id)
    with pytest.raises(InvalidInputError, match="deep"):
        change(ctx, top, parent_id=add_meter(ctx, building).id)


def test_tomorrow_by_end_use_and_the_one_behind_an_anomaly(ctx):
    building = add_building(ctx)
    main = add_meter(ctx, building)
    lamps, sockets = left_on(ctx, days=21), 0.5 * usual(ctx, 21)
    for name, end_use, use in (
        ("Lamps", "indoor_lighting", lamps),
        ("Plugs", "appliances", sockets),
    ):
        part = add_meter(ctx, building, name, parent_id=main.id, end_use=end_use)
        upload(ctx, part, use.tz_convert("UTC"))
    add_meter(ctx, building, "Unread", parent_id=main.id)
    upload(ctx, main, (lamps + sockets + 7).tz_convert("UTC"))
    unwarned = get_end_uses(ctx, meter_id=main.id).sub_meters[1]
    assert "2024-03-12" in [str(each.day) for each in unwarned.similar_days]
    run_jobs(ctx, "anomalies")

    made = get_end_uses(ctx, meter_id=main.id)
    lit, plugged, unread = made.sub_meters
    assert np.sum([lit.hourly, plugged.hourly, made.unmetered], axis=0) == pytest.approx(
        made.whole.hourly
    )
    assert sum(made.unmetered) == pytest.approx(7 * 24, rel=0.25)
    assert (unread.total, len(lit.similar_days)) == (None, 4)
    # The lamps were left on from that Monday to Tuesday.
    assert {"2024-03-11", "2024-03-12"}.isdisjoint(str(each.day) for each in lit.similar_days)

    (anomaly,) = (each for each in listed(ctx) if each.meter_id == main.id)
    cause = get_cause(ctx, anomaly_id=anomaly.id)
    assert (cause.end_use, cause.sub_meters) == ("indoor_lighting", ["Lamps"])
    assert cause.share_pct > 90


def test_hot_water_by_the_day(ctx):
    meter = add_meter(ctx, measures="hot_water")
    draws = [0] * 7 + [0.9, 0.4] + [0] * 15
    upload(ctx, meter, as_csv(series("2024-03-09T23:00Z", draws + draws[:20]), "m3"))
    whole, partial = get_daily_totals(
        ctx, meter_id=meter.id, first_day=ctx.now().date().replace(day=10), days=2
    )
    assert (whole.actual.total, whole.actual.peak) == (pytest.approx(1.3), 0.9)
    assert whole.actual.peak_at.isoformat() == "2024-03-10T06:00:00+00:00"
    assert partial.actual is None


@on_sqlite
def test_hot_water_is_judged_by_nrmse_even_if_it_never_stops(ctx):
    meter = office_meter(ctx, days=7, measures="hot_water", unit="kWh")
    run_jobs(ctx)
    accuracy = get_accuracy(ctx, meter_id=meter.id, view=AccuracyView())
    assert accuracy.report.verdict.leading_metric == "nrmse"


def test_one_file_brings_a_total_and_its_parts(ctx):
    building, use = add_building(ctx), usual(ctx, 7).tz_convert("UTC")
    columns = {"Lights (kWh)": 0.4 * use, "Plugs (kWh)": 0.6 * use, "Total (kWh)": use}
    file = Upload(as_csv(pd.DataFrame(columns)))
    stored = import_into_building(ctx, building_id=building.id, upload=file).imports
    lights, plugs, total = (get_meter(ctx, meter_id=each.meter_id) for each in stored)
    assert (lights.parent_id, plugs.parent_id, total.role) == (total.id, total.id, "main")
    wrong = [Assignment(series="Plugs (kWh)", new_meter={"name": "P"}, part_of="All")]
    with pytest.raises(InvalidInputError, match="no series “All”"):
        import_into_building(ctx, building_id=building.id, upload=file, assignments=wrong)
