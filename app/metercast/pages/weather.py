"""A building's weather page, and the choice of a provider."""

from fastapi import APIRouter, Request, Response

from metercast.domain.hours import DAY
from metercast.domain.weather import TEMPERATURE
from metercast.pages.building_frame import BuildingFrame
from metercast.pages.figures.common import WEATHER, hourly_figure
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.readings import imports
from metercast.services.weather import series, settings
from metercast.web.params import Ctx

router = APIRouter()

WEATHER_SHOWN = 28 * DAY


@router.get("/settings")
def weather_settings_page(request: Request, ctx: Ctx) -> Response:
    return render(request, "weather/settings.html", settings=settings.get_weather_settings(ctx))


@router.get("/buildings/{building_id}/weather")
def weather_page(ctx: Ctx, frame: BuildingFrame, page: PageNumber = 1) -> Response:
    building, building_id = frame.building, frame.building.id
    temperature = series.get_weather(ctx, building_id=building_id)[TEMPERATURE].dropna()
    figure = None
    if len(temperature):
        latest = temperature[temperature.index > temperature.index[-1] - WEATHER_SHOWN]
        figure = hourly_figure(latest, building.timezone, "Temperature", WEATHER, "°C")
    return frame.render(
        "weather/page.html",
        hours=temperature.index,
        figure=figure,
        source=settings.get_weather_source(ctx, building_id=building_id),
        imports=imports.list_imports(ctx, paging=paging_for(page), building_id=building_id),
    )
