from datetime import datetime
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.api.hour_pages import MAX_HOURS_PER_PAGE, HourPage, Limit, page_of_hours
from metercast.domain.units import Unit
from metercast.services.buildings import meters
from metercast.services.core.schemas import Moment
from metercast.services.readings import series
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.series import PostedImport, ReadingCoverage
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Readings and weather"])


class Reading(BaseModel):
    timestamp: datetime
    value: float


class Readings(HourPage):
    unit: Unit
    readings: list[Reading]


class HourPeaks(Reading):
    peak_15_min: float | None = Field(description="null where the readings are too coarse.")
    peak_30_min: float | None = Field(description="null where the readings are too coarse.")


class PeakPower(HourPage):
    unit: Unit = Field(description="Of `value`. The peaks are in this unit per hour: kW for kWh.")
    hours: list[HourPeaks]


@router.get("/meters/{meter_id}/readings", response_model=Readings, responses=ALSO_CSV)
def get_readings(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    start: Moment | None = None,
    end: Moment | None = None,
    limit: Limit = MAX_HOURS_PER_PAGE,
) -> Any:
    unit = meters.get_meter(ctx, meter_id=meter_id).unit
    found = series.get_readings(ctx, meter_id=meter_id, start=start, end=end).to_frame("value")
    if as_csv:
        rows = hourly_rows(found.assign(unit=unit.value))
        return csv_reply(f"meter-{meter_id}-readings", ["timestamp", "value", "unit"], rows)
    return {"unit": unit, **page_of_hours("readings", found, limit)}


@router.post("/meters/{meter_id}/readings", status_code=201)
def post_readings(ctx: Ctx, meter_id: PathId, posted: PostedReadings) -> PostedImport:
    """Hourly or finer. Each reading is kept, so a later post can complete or correct an hour."""
    return series.post_readings(ctx, meter_id=meter_id, posted=posted)


@router.get("/meters/{meter_id}/peak-power", response_model=PeakPower, responses=ALSO_CSV)
def get_peak_power(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    start: Moment | None = None,
    end: Moment | None = None,
    limit: Limit = MAX_HOURS_PER_PAGE,
) -> Any:
    """Each hour's highest mean power over a quarter, and over a half, of the clock's hour."""
    unit = meters.get_meter(ctx, meter_id=meter_id).unit
    found = series.get_peak_power(ctx, meter_id=meter_id, start=start, end=end)
    if as_csv:
        rows = hourly_rows(found.assign(unit=unit.value))
        return csv_reply(f"meter-{meter_id}-peak-power", ["timestamp", *found, "unit"], rows)
    return {"unit": unit, **page_of_hours("hours", found, limit)}


@router.get("/meters/{meter_id}/coverage")
def get_coverage(ctx: Ctx, meter_id: PathId) -> ReadingCoverage:
    return series.get_coverage(ctx, meter_id=meter_id)
