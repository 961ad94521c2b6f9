"""A meter's tomorrow by end use, and the similar days behind it."""

from fastapi import APIRouter, Response

from metercast.pages.asking import answer_or_failure
from metercast.pages.figures.end_uses import end_uses_figure
from metercast.pages.meter_frame import MeterFrame
from metercast.services import end_uses, tomorrow
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/meters/{meter_id}/end-uses")
def end_uses_page(ctx: Ctx, frame: MeterFrame) -> Response:
    made, failure = answer_or_failure(lambda: end_uses.get_end_uses(ctx, meter_id=frame.meter.id))
    return frame.render(
        "meter/end_uses.html",
        made=made,
        failure=failure,
        figure=made and end_uses_figure(made, frame.building.timezone),
        issued=tomorrow.find_tomorrow(ctx, meter_id=frame.meter.id),
    )
