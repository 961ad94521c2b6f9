"""Jobs and figures follow a meter's real history, whatever strays or zeros come before it."""

import pandas as pd
import pytest

from metercast.domain.hours import DAY, HOUR
from metercast.services.accuracy.backtests import days_to_backtest
from metercast.services.accuracy.report import AccuracyView, get_accuracy
from metercast.services.forecasts.issuing import current_forecast, renew_forecast
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.series import get_readings, post_readings
from tests.support.databases import on_sqlite
from tests.support.store import add_meter, office_use, run_jobs, series


def post(ctx, meter, use):
    readings = [{"timestamp": at, "value": value} for at, value in use.items()]
    posted = PostedReadings(readings=readings, interval_minutes=60)
    return post_readings(ctx, meter_id=meter.id, posted=posted)


def meter_with(ctx, *blocks):
    meter = add_meter(ctx)
    post(ctx, meter, pd.concat(blocks))
    return meter


def zeros_before(use, days=56):
    return series(use.index[0] - days * DAY, [0] * 24 * days)


def planned_days(ctx, meter):
    return days_to_backtest(ctx, meter_id=meter.id, changed=[(ctx.now() - 9000 * DAY, ctx.now())])


@pytest.mark.parametrize("days_back", [100, 730, 8800])
def test_a_stray_reading_adds_no_days_to_backtest(ctx, days_back):
    use = office_use(ctx.now(), 45)
    stray = series(use.index[0] - days_back * DAY, [20])
    days = planned_days(ctx, meter_with(ctx, stray, use))
    assert len(days) in (44, 45)
    assert set(days) <= set(planned_days(ctx, meter_with(ctx, use)))


@pytest.mark.parametrize(("gap_days", "planned"), [(20, 60), (200, 40), (1000, 20)])
def test_only_a_short_gap_is_backtested(ctx, gap_days, planned):
    earlier = office_use(ctx.now() - (20 + gap_days) * DAY, 20)
    assert len(planned_days(ctx, meter_with(ctx, earlier, office_use(ctx.now(), 20)))) == planned


def test_leading_zeros_stay_stored_and_are_not_scored(ctx):
    use = office_use(ctx.now(), 14)
    padded, plain = meter_with(ctx, zeros_before(use), use), meter_with(ctx, use)
    run_jobs(ctx)
    assert len(get_readings(ctx, meter_id=padded.id)) == 24 * 70
    made, reference = (current_forecast(ctx, meter_id=each.id) for each in (padded, plain))
    assert made.points == reference.points
    assert any("are zeros" in note for note in made.notes)
    judged, alone = (
        get_accuracy(ctx, meter_id=each.id, view=AccuracyView()).report for each in (padded, plain)
    )
    assert alone.hours - 24 <= judged.hours <= alone.hours
    assert judged.metrics.nrmse <= 1.1 * alone.metrics.nrmse


@on_sqlite
def test_a_model_of_the_zeros_is_dropped_once_small_posts_show_use(ctx, clock):
    use = office_use(ctx.now() + 30 * HOUR, 2)[-30:]
    meter = meter_with(ctx, zeros_before(use))
    zero = current_forecast(ctx, meter_id=meter.id)
    assert not any(point.forecast for point in zero.points)
    clock.advance(hours=30)
    post(ctx, meter, use[:15])
    post(ctx, meter, use[15:])
    renew_forecast(ctx, meter_id=meter.id)
    made = current_forecast(ctx, meter_id=meter.id)
    assert made.model_version == zero.model_version + 1
    assert min(point.forecast for point in made.points) > 10
