from typing import Annotated, Any

from fastapi import APIRouter, Form, Query, Request
from pydantic import BaseModel

from metercast.api.csv_reply import ALSO_CSV, Format, WantsCsv, csv_reply, wants_csv
from metercast.services.buildings import drivers
from metercast.services.buildings.drivers import (
    Driver,
    DriverChange,
    DriverEffect,
    DriverImport,
    DriverValue,
    PostedDriver,
)
from metercast.services.core.schemas import Page
from metercast.services.forecasts import what_if
from metercast.services.forecasts.what_if import Scenario, ScenarioHour, WhatIf
from metercast.web.params import Ctx, Paged, PathId
from metercast.web.uploads import MULTIPART, FileForm

router = APIRouter(tags=["Occupancy and other drivers"])


class DriverValues(BaseModel):
    name: str
    values: list[DriverValue]


class ScenarioQuery(Scenario):
    format: Format = None


@router.post("/buildings/{building_id}/drivers", status_code=201)
def post_driver(ctx: Ctx, building_id: PathId, posted: PostedDriver) -> DriverChange:
    """Past or planned values, daily or hourly, for the driver of this name."""
    return drivers.post_driver(ctx, building_id=building_id, posted=posted)


@router.post("/buildings/{building_id}/drivers/imports", status_code=201)
def import_drivers(
    ctx: Ctx, building_id: PathId, form: Annotated[FileForm, Form(media_type=MULTIPART)]
) -> DriverImport:
    """A date or time column, and a column for each driver."""
    return drivers.import_drivers(ctx, building_id=building_id, upload=form.upload())


@router.get("/buildings/{building_id}/drivers")
def list_drivers(ctx: Ctx, building_id: PathId, paging: Paged) -> Page[Driver]:
    return drivers.list_drivers(ctx, building_id=building_id, paging=paging)


@router.get("/buildings/{building_id}/drivers/effects")
def get_driver_effects(ctx: Ctx, building_id: PathId) -> list[DriverEffect]:
    """Whether they helped each meter's model."""
    return drivers.get_effects(ctx, building_id=building_id)


@router.get(
    "/drivers/{driver_id}/values",
    response_model=DriverValues,
    response_model_exclude_none=True,
    responses=ALSO_CSV,
)
def get_driver_values(ctx: Ctx, driver_id: PathId, as_csv: WantsCsv) -> Any:
    driver = drivers.get_values(ctx, driver_id=driver_id)
    when = "day" if driver.is_daily else "timestamp"
    rows = [{when: time, "value": value} for time, value in driver.values.items()]
    if as_csv:
        return csv_reply(f"driver-{driver_id}", [when, "value"], rows)
    return {"name": driver.name, "values": rows}


@router.delete("/drivers/{driver_id}", status_code=204)
def delete_driver(ctx: Ctx, driver_id: PathId) -> None:
    drivers.delete_driver(ctx, driver_id=driver_id)


@router.get("/meters/{meter_id}/what-if", response_model=WhatIf, responses=ALSO_CSV)
def get_what_if(
    request: Request, ctx: Ctx, meter_id: PathId, scenario: Annotated[ScenarioQuery, Query()]
) -> Any:
    """A day's forecast with another occupancy, temperature or category. No forecast is stored."""
    made = what_if.what_if(ctx, meter_id=meter_id, scenario=scenario)
    name, as_csv = f"meter-{meter_id}-what-if", wants_csv(request, scenario.format)
    return csv_reply(name, ScenarioHour.model_fields, made.hours) if as_csv else made
