from datetime import date, timedelta

import pandas as pd

from metercast.domain.hours import local_date
from metercast.services.accuracy.backtests import days_to_backtest
from metercast.services.buildings.meters import get_meter
from metercast.services.core.schemas import EVERYTHING, Kind
from metercast.services.forecasts.issuing import ForecastRequest, issue_scheduled, request_forecast
from metercast.services.forecasts.store import get_forecast, list_forecasts
from metercast.services.forecasts.vs_actual import Basis, ForecastDay, get_vs_actual
from metercast.services.readings.imports import undo_import
from metercast.services.system import job_handlers
from tests.support.store import MADRID, all_jobs, office_meter, office_use, run_jobs, series, upload


def backtests(ctx, meter):
    found = list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind=Kind.BACKTEST).items
    return {local_date(each.start, MADRID): each.id for each in found}


def test_the_newest_eight_weeks_come_first_and_then_a_year(ctx, monkeypatch):
    served = []
    monkeypatch.setattr(
        job_handlers, "backtest_newest", lambda *_, days, **__: served.append(days) or []
    )
    office_meter(ctx, days=400)
    run_jobs(ctx, "backtest", "backfill")
    assert [(days[0], days[-1]) for days in served] == [
        (date(2024, 3, 13), date(2024, 1, 18)),
        (date(2024, 1, 17), date(2023, 3, 14)),
    ]


def test_a_long_backtest_shows_its_progress(ctx):
    meter = office_meter(ctx, days=35)
    (job,) = [job for job in all_jobs(ctx) if job.kind == "backtest"]
    assert job_handlers.run_step(ctx, job_id=job.id)
    assert (all_jobs(ctx, "running")[0].progress, len(backtests(ctx, meter))) == (0.8, 28)
    assert not job_handlers.run_step(ctx, job_id=job.id)
    assert len(backtests(ctx, meter)) == 35
    assert 0 < get_meter(ctx, meter_id=meter.id).recent_error_pct < 15


def test_a_correction_and_its_undo_renew_only_the_days_after_it(ctx):
    meter = office_meter(ctx, days=10)
    run_jobs(ctx, "backtest")
    before = backtests(ctx, meter)
    points = get_forecast(ctx, forecast_id=before[date(2024, 3, 12)]).points
    correction = upload(ctx, meter, office_use(ctx.now())["2024-03-11":"2024-03-11T15:00"] * 1.3)
    run_jobs(ctx, "backtest")
    after = backtests(ctx, meter)
    assert sorted(day.day for day in after if after[day] != before[day]) == [12, 13]
    assert get_forecast(ctx, forecast_id=after[date(2024, 3, 12)]).points != points
    undo_import(ctx, import_id=correction.id)
    run_jobs(ctx, "backtest")
    assert get_forecast(ctx, forecast_id=backtests(ctx, meter)[date(2024, 3, 12)]).points == points


def test_one_more_hour_of_today_needs_no_backtest(ctx):
    meter = office_meter(ctx, days=3)
    run_jobs(ctx, "backtest")
    hour = pd.Timestamp("2024-03-13T10:00Z")
    assert (
        days_to_backtest(ctx, meter_id=meter.id, changed=[(hour, hour + timedelta(hours=1))]) == []
    )


def test_the_past_is_compared_with_live_forecasts_where_there_are_any(ctx, clock):
    meter = office_meter(ctx, days=5)
    issue_scheduled(ctx, meter_id=meter.id, day=date(2024, 3, 13))
    clock.advance(hours=4)
    request_forecast(ctx, meter_id=meter.id, request=ForecastRequest())
    upload(ctx, meter, series("2024-03-13T10:00Z", [81, 79, 80]))
    run_jobs(ctx, "backtest")
    period = {"start": pd.Timestamp("2024-03-13T10:00Z"), "end": pd.Timestamp("2024-03-13T12:00Z")}

    def compared(**options):
        frame = get_vs_actual(ctx, meter_id=meter.id, **period, **options)
        assert frame["actual"].tolist() == [81, 79]
        return list(zip(frame["kind"], frame["lead"].fillna(0), strict=True))

    assert compared() == [("backtest", 12), ("scheduled", 1)]
    assert compared(basis=Basis.LIVE) == [(None, 0), ("scheduled", 1)]
    assert compared(day=ForecastDay.SECOND) == [("backtest", 36), ("backtest", 37)]
