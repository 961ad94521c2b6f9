"""The upload page. The file stays in the browser, which sends it for each preview."""

from typing import Annotated, Literal

import pandas as pd
from fastapi import APIRouter, Form, Request, Response

from metercast.domain.errors import AmbiguousFileError, MetercastError
from metercast.pages.figures.common import ACTUAL, WEATHER, Figure, hourly_figure
from metercast.pages.rendering import render
from metercast.parsing import MAX_FILE_BYTES, OPTIONS
from metercast.services.buildings import buildings, meters
from metercast.services.core.schemas import EVERYTHING, Id
from metercast.services.uploads import previews
from metercast.services.uploads.previews import Extent, Preview
from metercast.web.params import Ctx
from metercast.web.uploads import PreviewForm

router = APIRouter(prefix="/upload")

# With more series than this, a list of units for each would bury the other corrections.
MAX_SERIES_WITH_OWN_UNIT = 12


@router.get("")
def upload_page(
    request: Request,
    ctx: Ctx,
    building: Id | None = None,
    meter: Id | None = None,
    holds: Literal["readings", "weather"] = "readings",
) -> Response:
    chosen = meters.get_meter(ctx, meter_id=meter) if meter else None
    return render(
        request,
        "uploads/page.html",
        buildings=buildings.list_buildings(ctx, paging=EVERYTHING).items,
        building_id=chosen.building_id if chosen else building,
        meter=chosen,
        holds=holds,
        limit=MAX_FILE_BYTES,
    )


@router.post("/preview")
def preview_fragment(request: Request, ctx: Ctx, form: Annotated[PreviewForm, Form()]) -> Response:
    """A question or a refusal is part of the conversation, so both are a plain 200."""
    preview, question, refusal = None, None, None
    try:
        preview = previews.preview_upload(
            ctx, upload=form.upload(), destination=form, assignments=form.assigned()
        )
    except AmbiguousFileError as error:
        question = error.question
    except MetercastError as error:
        refusal = str(error)
    in_building = []
    if form.building_id:
        in_building = meters.list_meters(ctx, paging=EVERYTHING, building_id=form.building_id).items
    return render(
        request,
        "uploads/preview.html",
        preview=preview,
        question=question,
        refusal=refusal,
        figures=_figures(preview) if preview else [],
        meters=in_building,
        options=OPTIONS,
        own_units=_own_units(form, preview),
        form=form,
    )


def _own_units(form: PreviewForm, preview: Preview | None) -> dict[str, str]:
    """The series that are offered a unit of their own, each with the one chosen so far."""
    names = [series.name for series in preview.series] if preview else []
    offered = names if 1 < len(names) <= MAX_SERIES_WITH_OWN_UNIT else []
    chosen = (answer.rpartition("=") for answer in form.series_unit)
    return dict.fromkeys(filter(None, offered), "") | {name: unit for name, _, unit in chosen}


def _figures(preview: Preview) -> list[Figure | None]:
    def figure(extent: Extent, name: str, colour: str, unit: str) -> Figure | None:
        if not extent.sample:
            return None
        return hourly_figure(pd.Series(extent.sample), preview.timezone, name, colour, unit)

    if preview.weather:
        return [figure(preview.weather, "Temperature", WEATHER, "°C")]
    return [figure(series, "Use", ACTUAL, series.unit.symbol) for series in preview.series]
