"""The model in use: its explanation of tomorrow, its versions, and the choice of another."""

from fastapi import APIRouter, Response

from metercast.pages.figures.explanation import PART_NAMES, explanation_figure
from metercast.pages.forecasts import tomorrow_or_failure
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.models_frame import render_empty, render_view
from metercast.pages.paging import PageNumber, paging_for
from metercast.services.buildings import model_choice
from metercast.services.forecasts import model_versions
from metercast.web.params import Ctx

router = APIRouter(prefix="/meters/{meter_id}")


@router.get("/models")
def models_page(ctx: Ctx, frame: MeterFrame, page: PageNumber = 1) -> Response:
    if frame.meter.last_reading is None:
        return render_empty(frame)
    summary, failure = tomorrow_or_failure(ctx, frame)
    return render_view(
        frame,
        "models",
        "model_choice/page.html",
        tomorrow=summary,
        failure=failure,
        part_names=PART_NAMES,
        figure=explanation_figure(summary, frame.building.timezone)
        if summary and summary.parts
        else None,
        choice=model_choice.get_choice(ctx, meter_id=frame.meter.id),
        versions=model_versions.list_models(ctx, meter_id=frame.meter.id, paging=paging_for(page)),
    )
