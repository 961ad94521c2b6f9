from dbos import DBOS

from metercast.domain.hours import local_date
from metercast.domain.wording import clock as wall_clock
from metercast.jobs.runner import running_jobs
from metercast.services.core.queue import UNFINISHED
from metercast.services.core.schemas import EVERYTHING, Kind
from metercast.services.forecasts.store import list_forecasts
from metercast.services.system import job_handlers
from tests.support.store import MADRID, add_building, all_jobs, office_meter
from tests.support.web import wait_until

EVERY_SECOND = "* * * * * *"


def test_three_days_and_a_clock_change_give_one_forecast_a_day(ctx, clock, monkeypatch):
    """02:30 comes twice in Madrid on 27 October."""
    ticked_at, tick = [], job_handlers.tick

    def noting_tick(ctx):
        now = ctx.now()
        tick(ctx)
        ticked_at.append(now)

    monkeypatch.setattr(job_handlers, "tick", noting_tick)
    clock.set("2024-10-25T22:10:00Z")
    meter = office_meter(ctx, 3, add_building(ctx, forecast_time="02:30"))
    moments = ["26T00:29", "26T00:30", "26T21:00", "27T00:30", "27T01:30", "28T00:30", "28T01:30"]
    with running_jobs(ctx, executor_id="test", tick=EVERY_SECOND):
        for moment in moments:
            clock.set(f"2024-10-{moment}:00Z")
            wait_until(lambda: clock.now in ticked_at and not all_jobs(ctx, *UNFINISHED))
        kept_by_dbos = DBOS.list_workflows(name="job")
    found = list_forecasts(ctx, meter_id=meter.id, paging=EVERYTHING, kind=Kind.SCHEDULED).items
    issued = [(local_date(f.issued_at, MADRID).day, wall_clock(f.issued_at, MADRID)) for f in found]
    assert issued == [(28, "02:30"), (27, "02:30"), (26, "02:30")]
    assert {(each.end - each.start).total_seconds() / 3600 for each in found} == {72}
    assert {job.state for job in all_jobs(ctx)} == {"done"}
    assert len(kept_by_dbos) < len(all_jobs(ctx))
