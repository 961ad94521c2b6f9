"""A day's forecast with something changed."""

from fastapi import APIRouter, Request, Response

from metercast.domain.hours import DAY, local_date
from metercast.pages.figures.what_if import what_if_figure
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.models_frame import render_empty, render_view
from metercast.pages.query_forms import answer_or_failure, parse_query
from metercast.services.buildings import drivers
from metercast.services.core.schemas import EVERYTHING
from metercast.services.forecasts import what_if
from metercast.services.forecasts.what_if import MAX_DAYS_AHEAD, Scenario
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/meters/{meter_id}/what-if")
def what_if_page(request: Request, ctx: Ctx, frame: MeterFrame) -> Response:
    meter, timezone = frame.meter, frame.building.timezone
    if meter.last_reading is None:
        return render_empty(frame)
    made, failure = answer_or_failure(
        lambda: what_if.what_if(
            ctx, meter_id=meter.id, scenario=parse_query(Scenario, request.query_params)
        )
    )
    today = local_date(ctx.now(), timezone)
    return render_view(
        frame,
        "what-if",
        "what_if/page.html",
        made=made,
        failure=failure,
        asked={name: value for name, value in request.query_params.items() if value},
        figure=made and what_if_figure(made, timezone),
        drivers=drivers.list_drivers(ctx, building_id=meter.building_id, paging=EVERYTHING).items,
        soonest=today + DAY,
        furthest=today + MAX_DAYS_AHEAD * DAY,
    )
