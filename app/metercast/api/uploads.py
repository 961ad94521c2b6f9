from typing import Annotated

from fastapi import APIRouter, Form

from metercast.services.uploads import previews, uploads
from metercast.services.uploads.previews import Preview
from metercast.services.uploads.uploads import FileImport, FileImports
from metercast.web.params import Ctx, PathId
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
