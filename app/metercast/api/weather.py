from fastapi import APIRouter

from metercast.services.core.schemas import Label
from metercast.services.weather import settings
from metercast.services.weather.settings import (
    Places,
    WeatherChanges,
    WeatherSettings,
    WeatherSource,
)
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Readings and weather"])


@router.get("/settings/weather")
def get_weather_settings(ctx: Ctx) -> WeatherSettings:
    return settings.get_weather_settings(ctx)


@router.patch("/settings/weather")
def update_weather_settings(ctx: Ctx, changes: WeatherChanges) -> WeatherSettings:
    """Also ends the pause after a failure, so an empty object means "try again now"."""
    return settings.update_weather_settings(ctx, changes=changes)


@router.get("/buildings/{building_id}/weather/source")
def get_weather_source(ctx: Ctx, building_id: PathId) -> WeatherSource:
    return settings.get_weather_source(ctx, building_id=building_id)


@router.get("/places")
def search_places(ctx: Ctx, search: Label) -> Places:
    """Up to ten towns or postcodes, best first. The text is sent to the weather provider."""
    return settings.search_places(ctx, text=search)
