"""A building's load against its generation."""

from fastapi import APIRouter, Request, Response

from metercast.pages.building_frame import BuildingFrame
from metercast.pages.figures.solar import solar_figure
from metercast.pages.query_forms import answer_or_failure, parse_query
from metercast.services.forecasts import solar
from metercast.services.forecasts.solar import MovableLoad
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/buildings/{building_id}/solar")
def solar_page(request: Request, ctx: Ctx, frame: BuildingFrame) -> Response:
    day, failure = answer_or_failure(
        lambda: solar.get_solar_day(ctx, building_id=frame.building.id)
    )
    asked, advice, refusal = request.query_params, None, None
    if day and asked.get("power_kw"):
        advice, refusal = answer_or_failure(
            lambda: solar.recommend_start(day, parse_query(MovableLoad, asked))
        )
    return frame.render(
        "solar/page.html",
        solar=day,
        failure=failure,
        asked=asked,
        advice=advice,
        refusal=refusal,
        figure=day and solar_figure(day, advice),
    )
