"""A building that has one of everything."""

from metercast.services.calendars import NewRange, add_range
from tests.support.store import add_building, office_meter, run_jobs


def furnish(ctx, name):
    building = add_building(ctx, name, currency="EUR")
    add_range(
        ctx,
        building_id=building.id,
        fields=NewRange(first_day="2024-01-02", last_day="2024-01-02", name=name),
    )
    office_meter(ctx, 10, building, name=name, price_per_unit=0.2)
    run_jobs(ctx)
    return building
