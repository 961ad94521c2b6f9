from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.buildings import meters
from metercast.services.buildings.meters import Meter, MeterChanges, NewMeter
from metercast.services.core.schemas import EVERYTHING, Page
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Meters"])


@router.post("/buildings/{building_id}/meters", status_code=201)
def create_meter(ctx: Ctx, building_id: PathId, fields: NewMeter) -> Meter:
    return meters.create_meter(ctx, building_id=building_id, fields=fields)


@router.get("/buildings/{building_id}/meters", response_model=Page[Meter], responses=ALSO_CSV)
def list_meters_of_building(ctx: Ctx, building_id: PathId, paging: Paged, as_csv: WantsCsv) -> Any:
    page = meters.list_meters(ctx, paging=EVERYTHING if as_csv else paging, building_id=building_id)
    name = f"building-{building_id}-meters"
    return csv_reply(name, Meter.model_fields, page.items) if as_csv else page


@router.get("/meters")
def list_meters(ctx: Ctx, paging: Paged) -> Page[Meter]:
    return meters.list_meters(ctx, paging=paging)


@router.get("/meters/{meter_id}")
def get_meter(ctx: Ctx, meter_id: PathId) -> Meter:
    return meters.get_meter(ctx, meter_id=meter_id)


@router.patch("/meters/{meter_id}")
def update_meter(ctx: Ctx, meter_id: PathId, changes: MeterChanges) -> Meter:
    return meters.update_meter(ctx, meter_id=meter_id, changes=changes)


@router.delete("/meters/{meter_id}", status_code=204)
def delete_meter(ctx: Ctx, meter_id: PathId) -> None:
    """Deletes its readings and forecasts too, for good. Its sub-meters pass to its parent."""
    meters.delete_meter(ctx, meter_id=meter_id)
