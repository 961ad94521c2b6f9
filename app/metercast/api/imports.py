from typing import Annotated

from fastapi import APIRouter, Form

from metercast.services.core.schemas import Page
from metercast.services.readings import imports
from metercast.services.readings.imports import Import
from metercast.services.uploads import previews, uploads
from metercast.services.uploads.previews import Preview
from metercast.services.uploads.uploads import FileImport, FileImports
from metercast.web.params import Ctx, Paged, PathId
from metercast.web.uploads import MULTIPART, BuildingFileForm, FileForm, MeterFileForm, PreviewForm

router = APIRouter(tags=["Imports"])


@router.post("/meters/{meter_id}/imports", status_code=201)
def import_readings(
    ctx: Ctx, meter_id: PathId, form: Annotated[MeterFileForm, Form(media_type=MULTIPART)]
) -> FileImport:
    """All or nothing. An ambiguous file gets a 422 with a `question`; answers are remembered."""
    return uploads.import_readings(ctx, meter_id=meter_id, upload=form.upload(), series=form.series)


@router.post("/buildings/{building_id}/imports", status_code=201)
def import_into_several_meters(
    ctx: Ctx, building_id: PathId, form: Annotated[BuildingFileForm, Form(media_type=MULTIPART)]
) -> FileImports:
    """Without `assignments`, series go where they went last time, or else into new meters."""
    return uploads.import_into_building(
        ctx, building_id=building_id, upload=form.upload(), assignments=form.assigned()
    )


@router.post("/buildings/{building_id}/weather/imports", status_code=201)
def import_weather(
    ctx: Ctx, building_id: PathId, form: Annotated[FileForm, Form(media_type=MULTIPART)]
) -> FileImport:
    return uploads.import_weather(ctx, building_id=building_id, upload=form.upload())


@router.post("/previews")
def preview_import(ctx: Ctx, form: Annotated[PreviewForm, Form(media_type=MULTIPART)]) -> Preview:
    """What an import would understand and change. Nothing is stored."""
    return previews.preview_upload(
        ctx, upload=form.upload(), destination=form, assignments=form.assigned()
    )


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
