"""A building's overview and settings, and the form for a new one."""

from collections.abc import Iterator

from fastapi import APIRouter, Request, Response

from metercast.pages.building_frame import BuildingFrame
from metercast.pages.rendering import render
from metercast.services.buildings.meters import Meter
from metercast.services.dashboard import portfolio
from metercast.services.readings import earlier_zone
from metercast.web.params import Ctx

router = APIRouter(prefix="/buildings")


@router.get("/new")
def new_building_page(request: Request) -> Response:
    return render(request, "buildings/new.html")


@router.get("/{building_id}")
def building_page(ctx: Ctx, frame: BuildingFrame) -> Response:
    overview = portfolio.get_overview(ctx, building_id=frame.building.id)
    parent_ids = {meter.parent_id for meter in overview.meters}
    return frame.render(
        "buildings/overview.html",
        overview=overview,
        meters=list(_with_parts(overview.meters, None)),
        parents={meter.id: meter.name for meter in overview.meters if meter.id in parent_ids},
    )


@router.get("/{building_id}/settings")
def building_settings_page(ctx: Ctx, frame: BuildingFrame) -> Response:
    undecided = earlier_zone.get_earlier_zone_imports(ctx, building_id=frame.building.id)
    offers = list(earlier_zone.zone_offers(undecided.items, frame.building.timezone))
    return frame.render("buildings/settings.html", zone_offers=offers)


def _with_parts(meters: list[Meter], parent_id: int | None) -> Iterator[Meter]:
    """Each meter followed by its sub-meters."""
    for meter in meters:
        if meter.parent_id == parent_id:
            yield meter
            yield from _with_parts(meters, meter.id)
