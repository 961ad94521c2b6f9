"""A building's occupancy and other drivers."""

from fastapi import APIRouter, Response

from metercast.domain.hours import DAY, local_date
from metercast.pages.building_frame import BuildingFrame
from metercast.pages.figures.drivers import driver_figure
from metercast.parsing import OPTIONS
from metercast.services.buildings import drivers
from metercast.services.core.schemas import EVERYTHING
from metercast.web.params import Ctx

router = APIRouter()

ASKED_OF_DRIVERS = ("date_order", "decimal", "duplicates")


@router.get("/buildings/{building_id}/drivers")
def drivers_page(ctx: Ctx, frame: BuildingFrame) -> Response:
    building = frame.building
    listed = drivers.list_drivers(ctx, building_id=building.id, paging=EVERYTHING).items
    today = local_date(ctx.now(), building.timezone)
    return frame.render(
        "drivers/page.html",
        drivers=listed,
        figures={
            each.id: driver_figure(
                drivers.get_values(ctx, driver_id=each.id), building.timezone, today
            )
            for each in listed
            if each.count
        },
        effects=drivers.get_effects(ctx, building_id=building.id),
        tomorrow=today + DAY,
        questions=[option for option in OPTIONS if option.key in ASKED_OF_DRIVERS],
    )
