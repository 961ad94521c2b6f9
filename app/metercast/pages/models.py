"""The Models tab: the model in use, and the frame that its other views share."""

from typing import Any

from fastapi import APIRouter, Response

from metercast.pages.figures.explanation import PART_NAMES, explanation_figure
from metercast.pages.meter import tomorrow_or_failure
from metercast.pages.meter_frame import MeterFrame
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
        "meter/models.html",
        tomorrow=summary,
        failure=failure,
        part_names=PART_NAMES,
        figure=explanation_figure(summary, frame.building.timezone)
        if summary and summary.parts
        else None,
        choice=model_choice.get_choice(ctx, meter_id=frame.meter.id),
        versions=model_versions.list_models(ctx, meter_id=frame.meter.id, paging=paging_for(page)),
    )


def render_empty(frame: MeterFrame) -> Response:
    return render_view(frame, "models", "meter/empty.html")


def render_view(frame: MeterFrame, view: str, template: str, **values: Any) -> Response:
    """Each view passes for the Models page, so that its tab is the one marked."""
    return frame.render(
        template,
        tab=f"/meters/{frame.meter.id}/models",
        view=view,
        cards=model_choice.list_cards(frame.meter.role),
        titles={card.name: card.title for card in model_choice.list_cards()},
        **values,
    )
