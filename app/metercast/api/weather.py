from datetime import datetime
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.api.hour_pages import MAX_HOURS_PER_PAGE, HourPage, Limit, page_of_hours
from metercast.services.core.schemas import Label, Moment
from metercast.services.weather import series, settings
from metercast.services.weather.settings import (
    Places,
    WeatherChanges,
    WeatherSettings,
    WeatherSource,
)
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Readings and weather"])


class WeatherHour(BaseModel):
    timestamp: datetime
    temperature_c: float | None
    humidity_pct: float | None
    irradiance_wm2: float | None


class Weather(HourPage):
    weather: list[WeatherHour]


@router.get("/buildings/{building_id}/weather", response_model=Weather, responses=ALSO_CSV)
def get_weather(
    ctx: Ctx,
    building_id: PathId,
    as_csv: WantsCsv,
    start: Moment | None = None,
    end: Moment | None = None,
    limit: Limit = MAX_HOURS_PER_PAGE,
) -> Any:
    found = series.get_weather(ctx, building_id=building_id, start=start, end=end)
    if as_csv:
        name = f"building-{building_id}-weather"
        return csv_reply(name, WeatherHour.model_fields, hourly_rows(found))
    return page_of_hours("weather", found, limit)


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
