import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError, NotFoundError
from metercast.services.accuracy import audits
from metercast.services.buildings.meters import delete_meter
from metercast.services.core.schemas import EVERYTHING, Upload
from metercast.services.forecasts.vs_actual import ForecastDay
from tests.support.databases import on_sqlite
from tests.support.forecasted import USE, forecasted_meter, spoilt_forecast
from tests.support.store import add_meter, as_csv, upload


def audited(ctx, meter, data):
    stored = audits.create_audit(ctx, meter_id=meter.id, upload=Upload(data, "vendor.csv"))
    return audits.get_audit(ctx, audit_id=stored.id)


@pytest.mark.parametrize("column", ["forecast", "value"])
def test_a_forecast_alone_is_audited_beside_our_own(ctx, column):
    found = audited(ctx, forecasted_meter(ctx), as_csv(spoilt_forecast(), column))
    report = found.report
    assert list(report.flags.values()) == [2, 1, 3, 1, 0, 1]
    assert report.stability_pct == pytest.approx(100 * 832 / 840)
    both = report.head_to_head
    assert (both.own.hours, both.audited.mape, both.own.mape) == pytest.approx((832, 20, 10))
    assert both.own_breakdowns.weekday[0].ape.median == pytest.approx(10)
    assert [(s.kind, s.metrics.hours) for s in found.own_sources] == [("backtest", 832)]
    assert (found.name, found.warnings, found.hours_from_file) == ("vendor.csv", [], 0)
    second = audits.get_audit(ctx, audit_id=found.id, day=ForecastDay.SECOND)
    assert second.report.head_to_head.own.mape == pytest.approx(20)


def test_audits_are_listed_and_deleted_alone_or_with_their_meter(ctx):
    meter = add_meter(ctx)
    first, second = (audited(ctx, meter, as_csv(USE, "forecast")).id for _ in range(2))
    audits.delete_audit(ctx, audit_id=first)
    listed = audits.list_audits(ctx, meter_id=meter.id, paging=EVERYTHING).items
    assert [(each.id, each.forecast_hours) for each in listed] == [(second, 1008)]
    delete_meter(ctx, meter_id=meter.id)
    with pytest.raises(NotFoundError):
        audits.get_audit(ctx, audit_id=second)


@on_sqlite
def test_the_files_actuals_count_only_until_the_meter_has_readings(ctx):
    meter = add_meter(ctx)
    hours = pd.DataFrame({"actual": USE, "forecast": 1.2 * USE}).drop(USE.index[100:105])
    found = audited(ctx, meter, as_csv(hours))
    assert (found.hours_from_file, found.report.metrics.mape) == pytest.approx((1003, 20))
    upload(ctx, meter, 1.5 * USE)
    found = audits.get_audit(ctx, audit_id=found.id)
    assert (found.hours_from_file, found.report.flags["missing"]) == (0, 5)
    assert found.report.raw_metrics.mbpe == pytest.approx(20)
    assert "differs from this meter's readings in 1,003 of 1,003 hours" in found.warnings[0]


@on_sqlite
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (as_csv(pd.DataFrame({"a (kWh)": USE, "b (kWh)": USE + 1})), "Name one column"),
        (as_csv(USE, "water (m3)"), "counts in kWh"),
        (as_csv(pd.concat([USE.shift(-4000, "D"), USE]), "forecast"), "spans more than"),
        (b"", "empty"),
    ],
    ids=["two series", "another unit", "too long", "empty"],
)
def test_a_file_that_cannot_be_audited_is_not_stored(ctx, data, message):
    meter = add_meter(ctx)
    with pytest.raises(InvalidInputError, match=message):
        audited(ctx, meter, data)
    assert audits.list_audits(ctx, meter_id=meter.id, paging=EVERYTHING).total == 0
