from fastapi import APIRouter

from metercast.services.core.schemas import Page
from metercast.services.readings import imports
from metercast.services.readings.imports import Import
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Imports"])


@router.get("/meters/{meter_id}/imports")
def list_imports(ctx: Ctx, meter_id: PathId, paging: Paged) -> Page[Import]:
    return imports.list_imports(ctx, paging=paging, meter_id=meter_id)


@router.get("/buildings/{building_id}/weather/imports")
def list_weather_imports(ctx: Ctx, building_id: PathId, paging: Paged) -> Page[Import]:
    return imports.list_imports(ctx, paging=paging, building_id=building_id)


@router.get("/imports/{import_id}")
def get_import(ctx: Ctx, import_id: PathId) -> Import:
    return imports.get_import(ctx, import_id=import_id)


@router.post("/imports/{import_id}/undo")
def undo_import(ctx: Ctx, import_id: PathId) -> Import:
    """Brings the earlier values back. Any import can be undone, not only the last."""
    return imports.undo_import(ctx, import_id=import_id)
