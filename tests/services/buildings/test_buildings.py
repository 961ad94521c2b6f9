import pytest
from sqlalchemy import func, select

from metercast.domain.errors import ConflictError, NotFoundError
from metercast.services.buildings.buildings import (
    BuildingChanges,
    delete_building,
    list_buildings,
    update_building,
)
from metercast.services.buildings.meters import get_meter
from metercast.services.core.schemas import Paging
from metercast.storage.tables.base import Base
from tests.support.store import add_building, add_meter, office_meter, run_jobs


def test_search_ignores_case_and_takes_wildcards_as_text(ctx):
    for name in ("ÉCOLE Nord", "école sud", "100% Hall", "Depot"):
        add_building(ctx, name)

    def names(search, paging=Paging()):  # noqa: B008
        return [found.name for found in list_buildings(ctx, paging=paging, search=search).items]

    assert names("École") == ["ÉCOLE Nord", "école sud"]
    assert names("%") == ["100% Hall"]
    assert names("école", Paging(limit=1, offset=1)) == ["école sud"]


def test_a_new_country_drops_the_old_region(ctx):
    building = add_building(ctx, country="es", subdivision="ct")
    changed = update_building(ctx, building_id=building.id, changes=BuildingChanges(country="FR"))
    assert (building.subdivision, changed.country, changed.subdivision) == ("CT", "FR", None)


def test_stored_hours_pin_the_minute_that_hours_start_at(ctx):
    meter = office_meter(ctx, days=2)

    def move(zone):
        changes = BuildingChanges(timezone=zone)
        return update_building(ctx, building_id=meter.building_id, changes=changes)

    assert move("europe/london").timezone == "Europe/London"
    with pytest.raises(ConflictError, match="another minute"):
        move("Asia/Kolkata")


def test_a_deleted_building_leaves_nothing_and_its_ids_are_not_reused(ctx):
    meter = office_meter(ctx, days=3)
    run_jobs(ctx)
    delete_building(ctx, building_id=meter.building_id)
    with ctx.read() as session:
        tables = [table for table in Base.metadata.sorted_tables if table.foreign_keys]
        assert {session.scalar(select(func.count()).select_from(table)) for table in tables} == {0}
    assert add_meter(ctx).id != meter.id
    with pytest.raises(NotFoundError):
        get_meter(ctx, meter_id=meter.id)
