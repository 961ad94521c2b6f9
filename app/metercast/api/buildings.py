from fastapi import APIRouter

from metercast.domain.site import checked_region, subdivisions
from metercast.services.buildings import buildings
from metercast.services.buildings.buildings import (
    Building,
    BuildingChanges,
    ChangedBuilding,
    NewBuilding,
)
from metercast.services.core.schemas import Label, Page
from metercast.services.readings import earlier_zone
from metercast.services.readings.earlier_zone import EarlierZoneImports, ZoneDecision
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Buildings"])


@router.post("/buildings", status_code=201)
def create_building(ctx: Ctx, fields: NewBuilding) -> Building:
    return buildings.create_building(ctx, fields=fields)


@router.get("/buildings")
def list_buildings(ctx: Ctx, paging: Paged, search: Label = "") -> Page[Building]:
    return buildings.list_buildings(ctx, paging=paging, search=search)


@router.get("/buildings/{building_id}")
def get_building(ctx: Ctx, building_id: PathId) -> Building:
    return buildings.get_building(ctx, building_id=building_id)


@router.patch("/buildings/{building_id}")
def update_building(ctx: Ctx, building_id: PathId, changes: BuildingChanges) -> ChangedBuilding:
    return buildings.update_building(ctx, building_id=building_id, changes=changes)


@router.delete("/buildings/{building_id}", status_code=204)
def delete_building(ctx: Ctx, building_id: PathId) -> None:
    """Deletes its meters too, with their readings and forecasts. This cannot be undone."""
    buildings.delete_building(ctx, building_id=building_id)


@router.get("/buildings/{building_id}/earlier-zone-imports")
def list_earlier_zone_imports(ctx: Ctx, building_id: PathId) -> EarlierZoneImports:
    """The files whose local times were read in a zone that the building no longer has."""
    return earlier_zone.get_earlier_zone_imports(ctx, building_id=building_id)


@router.post("/buildings/{building_id}/earlier-zone-imports")
def decide_earlier_zone_imports(
    ctx: Ctx, building_id: PathId, decision: ZoneDecision
) -> EarlierZoneImports:
    """Places their readings again in the building's zone, or keeps them. Returns the rest."""
    return earlier_zone.decide_earlier_zone_imports(ctx, building_id=building_id, decision=decision)


@router.get("/countries/{country}/subdivisions")
def list_subdivisions(country: Label) -> dict[str, str]:
    """The regions of a country that have their own public holidays, by code."""
    code, _ = checked_region(country, None)
    return subdivisions(code) if code else {}
