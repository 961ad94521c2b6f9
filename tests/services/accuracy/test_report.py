from datetime import date

import pandas as pd
import pytest

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.services.accuracy.audits import create_audit, get_audit
from metercast.services.accuracy.ranking import RankBy, rank_meters, renew_score
from metercast.services.accuracy.report import AccuracyView, get_accuracy
from metercast.services.accuracy.targets import (
    AccuracyTargets,
    get_meter_targets,
    set_default_targets,
    set_meter_targets,
)
from metercast.services.buildings.meters import get_meter
from metercast.services.core.schemas import EVERYTHING, Paging, Upload
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.services.readings.imports import list_imports, undo_import
from tests.support.forecasted import USE, forecasted_meter, store_forecasts
from tests.support.store import add_meter, all_jobs, as_csv, run_jobs, upload
from tests.support.wasteful import listed, mark, send


def accuracy(ctx, meter, **view):
    return get_accuracy(ctx, meter_id=meter.id, view=AccuracyView(**view))


def ranked(ctx, paging=EVERYTHING, **order):
    return rank_meters(ctx, paging=paging, **order).items


def test_the_period_and_the_day_are_chosen_but_every_lead_is_shown(ctx):
    meter = forecasted_meter(ctx)
    found = accuracy(ctx, meter)
    assert (found.report.hours, found.hours_left_out) == (35 * 24, 7 * 24)
    assert (found.report.metrics.mape, found.report.stability_pct) == pytest.approx((10, 100))
    assert found.end == get_meter(ctx, meter_id=meter.id).last_reading + USE.index.freq
    second = accuracy(ctx, meter, day=ForecastDay.SECOND, days=3).report
    assert (second.hours, second.metrics.mape) == pytest.approx((72, 20))
    # The week before lies outside the period, and repeats exactly.
    assert second.metrics.last_week_mae == 0
    assert [(int(g.key), round(g.ape.mean)) for g in second.breakdowns.lead] == [
        (lead, 10 if lead <= 24 else 20) for lead in range(1, 49)
    ]
    dated = accuracy(ctx, meter, first_day=date(2024, 2, 1), last_day=date(2024, 2, 2))
    assert [day.first_day.day for day in dated.report.breakdowns.daily] == [1, 2]


def test_scheduled_forecasts_and_backtests_are_counted_apart(ctx):
    meter = forecasted_meter(ctx, days=[*range(7, 10), *range(12, 42)])
    store_forecasts(ctx, meter, [36, 37], first=1.3, kind="scheduled")
    store_forecasts(ctx, meter, [39], first=1.3, kind="scheduled", age_days=20)
    mixed = accuracy(ctx, meter)
    assert [
        (s.kind, s.metrics.hours, round(s.metrics.mape), s.stale_hours, s.stale_days)
        for s in mixed.sources
    ] == [("scheduled", 72, 30, 24, 20), ("backtest", 30 * 24, 10, 0, None)]
    report = mixed.report
    assert (report.flags["missing"], report.hours_without_actual) == (0, 0)
    assert mixed.hours_left_out == 9 * 24
    live = accuracy(ctx, meter, basis=Basis.LIVE).report
    assert (live.hours, live.flags["missing"]) == (96, 24)
    assert accuracy(ctx, meter, basis=Basis.BACKTEST).report.metrics.mape == pytest.approx(10)


def test_periods_with_nothing_to_judge(ctx):
    with pytest.raises(NoHistoryError):
        accuracy(ctx, add_meter(ctx))
    meter = forecasted_meter(ctx)
    for view in ({"basis": Basis.LIVE}, {"first_day": date(2030, 1, 1)}):
        assert accuracy(ctx, meter, **view).report.verdict.grade == "unknown"
    with pytest.raises(InvalidInputError, match="ends before it starts"):
        accuracy(ctx, meter, first_day=date(2024, 2, 2), last_day=date(2024, 2, 1))


def test_a_meter_follows_the_installations_targets_until_it_has_its_own(ctx):
    meter = forecasted_meter(ctx, first=1.12)

    def meets():
        return accuracy(ctx, meter).report.verdict.meets_error_target, ranked(ctx)[0].meets_targets

    assert meets() == (False, False)
    set_default_targets(ctx, targets=AccuracyTargets(mape=15))
    assert meets() == (True, True)
    assert set_meter_targets(ctx, meter_id=meter.id, targets=AccuracyTargets(mape=5)).is_own
    assert meets() == (False, False)
    set_meter_targets(ctx, meter_id=meter.id, targets=None)
    assert get_meter_targets(ctx, meter_id=meter.id).mape == 15


def test_the_ranking_is_sorted_and_paged_and_shows_drift(ctx):
    forecasted_meter(ctx, "A", first=1.3)
    store_forecasts(ctx, forecasted_meter(ctx, "B", range(28), first=1.05), range(28, 42), 1.15)
    forecasted_meter(ctx, "C", range(40, 42), first=1.02)
    forecasted_meter(ctx, "No backtests", days=[])

    def names(**options):
        return "".join(each.building_name for each in ranked(ctx, **options))

    assert [each.error_pct for each in ranked(ctx)] == pytest.approx([30, 10, 2])
    assert (names(reverse=True), names(sort=RankBy.NAME)) == ("CBA", "ABC")
    assert (names(sort=RankBy.DRIFT), names(sort=RankBy.DRIFT, reverse=True)) == ("BAC", "ACB")
    page = rank_meters(ctx, paging=Paging(limit=1, offset=1))
    assert (page.total, page.drifting, page.items[0].drifting) == (3, 1, True)
    assert page.items[0].change_pct == pytest.approx(200)


def test_the_score_follows_readings_that_need_no_backtest_and_their_undo(ctx):
    meter = forecasted_meter(ctx, use=USE.iloc[:-6])
    (before,) = ranked(ctx)
    added = upload(ctx, meter, 9 * USE.iloc[-6:])
    run_jobs(ctx, "backtest")
    (after,) = ranked(ctx)
    assert after.error_pct > before.error_pct + 1
    assert get_meter(ctx, meter_id=meter.id).recent_error_pct == after.error_pct
    undo_import(ctx, import_id=added.id)
    run_jobs(ctx, "backtest")
    assert ranked(ctx) == [before]
    assert all_jobs(ctx, "failed") == []
    undo_import(ctx, import_id=list_imports(ctx, paging=EVERYTHING, meter_id=meter.id).items[-1].id)
    assert rank_meters(ctx, paging=EVERYTHING).total == 0


def test_hours_marked_as_a_meter_fault_are_not_held_against_a_forecast(ctx):
    use = USE.copy()
    use.loc["2024-02-21 10:00":"2024-02-21 11:00"] *= 50
    meter = forecasted_meter(ctx, use=USE.iloc[:-168])
    send(ctx, meter, use)
    vendors = Upload(as_csv(pd.DataFrame({"actual": use, "forecast": 1.2 * USE})))
    audit = create_audit(ctx, meter_id=meter.id, upload=vendors)

    def errors():
        renew_score(ctx, meter_id=meter.id)
        audited = get_audit(ctx, audit_id=audit.id).report.metrics
        return accuracy(ctx, meter).report.metrics.mape, ranked(ctx)[0].error_pct, audited.mape

    (spike,) = listed(ctx, start=use.idxmax())
    mark(ctx, spike, "meter_fault")
    assert errors() == pytest.approx((10, 10, 20))
    mark(ctx, spike, "expected")
    assert all(now > sound + 0.05 for now, sound in zip(errors(), (10, 10, 20), strict=True))
