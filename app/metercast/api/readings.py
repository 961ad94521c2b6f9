from datetime import datetime
from typing import Annotated, Any

import pandas as pd
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.domain.units import Unit
from metercast.services.buildings import meters
from metercast.services.core.schemas import Moment
from metercast.services.readings import series
from metercast.services.readings.imports import Import
from metercast.services.readings.series import Coverage, PostedReadings
from metercast.services.weather.series import get_weather as stored_weather
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Readings and weather"])

MOST_HOURS = 100_000
Limit = Annotated[
    int, Query(ge=1, le=MOST_HOURS, description="For JSON; CSV has the whole period.")
]


class Hours(BaseModel):
    next_start: datetime | None = Field(
        description="The `start` of the next page, if there is one."
    )


class Reading(BaseModel):
    timestamp: datetime
    value: float


class Readings(Hours):
    unit: Unit
    readings: list[Reading]


class WeatherHour(BaseModel):
    timestamp: datetime
    temperature_c: float | None
    humidity_pct: float | None
    irradiance_wm2: float | None


class Weather(Hours):
    weather: list[WeatherHour]


@router.get("/meters/{meter_id}/readings", response_model=Readings, responses=ALSO_CSV)
def get_readings(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    start: Moment | None = None,
    end: Moment | None = None,
    limit: Limit = MOST_HOURS,
) -> Any:
    unit = meters.get_meter(ctx, meter_id=meter_id).unit
    found = series.get_readings(ctx, meter_id=meter_id, start=start, end=end).to_frame("value")
    if as_csv:
        rows = hourly_rows(found.assign(unit=unit.value))
        return csv_reply(f"meter-{meter_id}-readings", ["timestamp", "value", "unit"], rows)
    return {"unit": unit, **_page("readings", found, limit)}


@router.post("/meters/{meter_id}/readings", status_code=201)
def post_readings(ctx: Ctx, meter_id: PathId, posted: PostedReadings) -> Import:
    """Hourly or finer. Part of an hour is kept until a later post completes it."""
    return series.post_readings(ctx, meter_id=meter_id, posted=posted)


@router.get("/meters/{meter_id}/coverage")
def get_coverage(ctx: Ctx, meter_id: PathId) -> Coverage:
    return series.get_coverage(ctx, meter_id=meter_id)


@router.get("/buildings/{building_id}/weather", response_model=Weather, responses=ALSO_CSV)
def get_weather(
    ctx: Ctx,
    building_id: PathId,
    as_csv: WantsCsv,
    start: Moment | None = None,
    end: Moment | None = None,
    limit: Limit = MOST_HOURS,
) -> Any:
    found = stored_weather(ctx, building_id=building_id, start=start, end=end)
    if as_csv:
        name = f"building-{building_id}-weather"
        return csv_reply(name, WeatherHour.model_fields, hourly_rows(found))
    return _page("weather", found, limit)


def _page(name: str, hours: pd.DataFrame, limit: int) -> dict[str, Any]:
    next_start = hours.index[limit] if len(hours) > limit else None
    return {name: hourly_rows(hours.head(limit)), "next_start": next_start}
