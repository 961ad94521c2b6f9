from metercast.services.core.queue import UNFINISHED
from metercast.services.core.schemas import EVERYTHING, Kind
from metercast.services.forecasts.store import list_forecasts
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.series import post_readings
from tests.support.store import all_jobs, office_meter, run_jobs


def test_a_day_of_hourly_posts_brings_four_forecasts_and_one_backtest(ctx, clock):
    meter = office_meter(ctx, days=3)
    run_jobs(ctx, "forecast", "backtest")

    def count(kind):
        return list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind=kind).total

    before = count(Kind.REQUESTED), count(Kind.BACKTEST)
    for _ in range(24):
        posted = PostedReadings(readings=[{"timestamp": clock.now.replace(minute=0), "value": 20}])
        clock.advance(hours=1)
        post_readings(ctx, meter_id=meter.id, posted=posted)
        run_jobs(ctx, "forecast", "backtest", "backfill")
    assert (count(Kind.REQUESTED) - before[0], count(Kind.BACKTEST) - before[1]) == (4, 1)
    assert sum(job.kind == "backfill" for job in all_jobs(ctx)) == 1
    assert [job.kind for job in all_jobs(ctx, *UNFINISHED)].count("anomalies") == 1
