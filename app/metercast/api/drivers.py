from typing import Annotated, Any

from fastapi import APIRouter, Form
from pydantic import BaseModel

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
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
from metercast.web.params import Ctx, Paged, PathId
from metercast.web.uploads import MULTIPART, FileForm

router = APIRouter(tags=["Occupancy and other drivers"])


class DriverValues(BaseModel):
    name: str
    values: list[DriverValue]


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
