"""A meter's Models page."""

from fastapi import APIRouter, Response

from metercast.pages.figures.explanation import PART_NAMES, explanation_figure
from metercast.pages.meter import tomorrow_or_failure
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.paging import PageNumber, paging_for
from metercast.services import models
from metercast.web.params import Ctx

router = APIRouter(prefix="/meters/{meter_id}")


@router.get("/models")
def models_page(ctx: Ctx, frame: MeterFrame, page: PageNumber = 1) -> Response:
    if frame.meter.last_reading is None:
        return frame.render("meter/empty.html")
    summary, failure = tomorrow_or_failure(ctx, frame)
    return frame.render(
        "meter/models.html",
        tomorrow=summary,
        failure=failure,
        part_names=PART_NAMES,
        figure=explanation_figure(summary, frame.building.timezone)
        if summary and summary.parts
        else None,
        versions=models.list_models(ctx, meter_id=frame.meter.id, paging=paging_for(page)),
    )
