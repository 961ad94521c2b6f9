"""A meter's outlook."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from metercast.pages.figures.outlook import Level, outlook_figure
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.query_forms import answer_or_failure
from metercast.services.core.queue import JobKind
from metercast.services.forecasts import outlook
from metercast.services.forecasts.outlook import DEFAULT_OUTLOOK_DAYS, MAX_OUTLOOK_DAYS
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/meters/{meter_id}/outlook")
def outlook_page(
    ctx: Ctx,
    frame: MeterFrame,
    days: Annotated[int, Query(ge=1, le=MAX_OUTLOOK_DAYS)] = DEFAULT_OUTLOOK_DAYS,
    by: Level = "day",
) -> Response:
    if frame.meter.last_reading is None:
        return frame.render("meters/empty.html")
    made, failure = None, None
    # The page does not train a model that a job is about to.
    if not any(job.kind is JobKind.FORECAST for job in frame.jobs.items):
        made, failure = answer_or_failure(
            lambda: outlook.get_outlook(ctx, meter_id=frame.meter.id, days=days)
        )
    return frame.render(
        "outlook/page.html",
        outlook=made,
        failure=failure,
        figure=made and outlook_figure(made, by, frame.building.timezone),
        shown_days=days,
        lengths=[(14, "2 weeks"), (31, "1 month"), (DEFAULT_OUTLOOK_DAYS, "3 months")],
        by=by,
    )
