"""A meter's tomorrow by end use, and the similar days behind it."""

from fastapi import APIRouter, Response

from metercast.forecasting.similar import Criterion
from metercast.pages.figures.end_uses import end_uses_figure
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.query_forms import answer_or_failure
from metercast.services.forecasts import end_uses, tomorrow
from metercast.web.params import Ctx

router = APIRouter()

# The weights add up to 10.
MIN_CHIEF_WEIGHT = 1.5
_IN_WORDS = {
    Criterion.MEAN_TEMPERATURE: "mean temperature",
    Criterion.MAX_TEMPERATURE: "highest temperature",
    Criterion.MIN_TEMPERATURE: "lowest temperature",
    Criterion.COOLING_DEGREE_DAYS: "the need for cooling",
    Criterion.HEATING_DEGREE_DAYS: "the need for heating",
    Criterion.NEARNESS: "nearness in time",
}


@router.get("/meters/{meter_id}/end-uses")
def end_uses_page(ctx: Ctx, frame: MeterFrame) -> Response:
    made, failure = answer_or_failure(lambda: end_uses.get_end_uses(ctx, meter_id=frame.meter.id))
    return frame.render(
        "end_uses/page.html",
        made=made,
        failure=failure,
        chief_criteria=_chief_criteria,
        figure=made and end_uses_figure(made, frame.building.timezone),
        issued=tomorrow.find_tomorrow(ctx, meter_id=frame.meter.id),
    )


def _chief_criteria(use: end_uses.UseOfDay) -> list[str]:
    heaviest = sorted(use.weights, key=lambda criterion: -use.weights[criterion])
    return [_IN_WORDS.get(each, each) for each in heaviest if use.weights[each] >= MIN_CHIEF_WEIGHT]
