"""A building that has one of everything."""

from metercast.services.accuracy.audits import create_audit
from metercast.services.anomalies.marks import NewComment, add_comment
from metercast.services.buildings.calendars import NewRange, add_range
from metercast.services.buildings.drivers import PostedDriver, post_driver
from metercast.services.buildings.groups import GroupFields, create_group
from metercast.services.core.schemas import Upload
from tests.support.store import add_building, as_csv, run_jobs
from tests.support.studied import compared
from tests.support.wasteful import left_on, listed, meter_with


def furnish(ctx, name):
    building = add_building(ctx, name, currency="EUR")
    closure = NewRange(first_day="2024-01-02", last_day="2024-01-02", name=name)
    add_range(ctx, building_id=building.id, fields=closure)
    use = left_on(ctx, days=21)
    meter = meter_with(ctx, use, building, name=name, price_per_unit=0.2)
    run_jobs(ctx)
    (anomaly, *_) = (each for each in listed(ctx) if each.meter_id == meter.id)
    add_comment(ctx, anomaly_id=anomaly.id, fields=NewComment(text=name))
    vendors = as_csv(use.tz_convert("UTC") * 1.1, "forecast")
    create_audit(ctx, meter_id=meter.id, upload=Upload(vendors), name=name)
    compared(ctx, meter)
    create_group(ctx, fields=GroupFields(name=name, add_meters=[meter.id]))
    guests = PostedDriver(name=name, values=[{"day": "2024-01-02", "value": 40}])
    post_driver(ctx, building_id=building.id, posted=guests)
    return building
