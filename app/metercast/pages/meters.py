"""A meter's settings."""

from fastapi import APIRouter, Response

from metercast.pages.meter_frame import MeterFrame
from metercast.services.buildings import meters
from metercast.services.core.schemas import EVERYTHING
from metercast.web.params import Ctx

router = APIRouter(prefix="/meters/{meter_id}")


@router.get("/settings")
def meter_settings_page(ctx: Ctx, frame: MeterFrame) -> Response:
    neighbours = meters.list_meters(ctx, paging=EVERYTHING, building_id=frame.building.id)
    return frame.render("meters/settings.html", neighbours=neighbours.items)
