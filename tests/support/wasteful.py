"""Stored meters with waste planted on the building's clock. Now is Wednesday 13 March 2024."""

from metercast.services.anomalies.listing import Selection, Show, list_anomalies
from metercast.services.anomalies.marks import NewMark, mark_anomaly
from metercast.services.core.schemas import EVERYTHING
from tests.support.store import MADRID, add_building, add_meter, office_use, run_jobs, upload

MONDAY_NIGHT = slice("2024-03-11 20:00", "2024-03-12 05:00")


def usual(ctx, days=28):
    return office_use(ctx.now(), days).tz_convert(MADRID)


def left_on(ctx, hours=MONDAY_NIGHT, extra=60, days=28):
    use = usual(ctx, days)
    use.loc[hours] += extra
    return use


def send(ctx, meter, use):
    stored = upload(ctx, meter, use.tz_convert("UTC"))
    run_jobs(ctx, "anomalies")
    return stored


def meter_with(ctx, use, building=None, **fields):
    meter = add_meter(ctx, building or add_building(ctx, currency="EUR"), **fields)
    send(ctx, meter, use)
    return meter


def listed(ctx, show="all", **selection):
    return list_anomalies(
        ctx, selection=Selection(Show(show), **selection), paging=EVERYTHING
    ).items


def mark(ctx, anomaly, name):
    return mark_anomaly(ctx, anomaly_id=anomaly.id, fields=NewMark(mark=name))
