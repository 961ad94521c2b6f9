"""A building's pages: meters, calendar and settings."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from metercast.domain.hours import FIRST_YEAR, LAST_YEAR, local_date
from metercast.pages.building_frame import BuildingFrame
from metercast.pages.paging import PageNumber
from metercast.pages.rendering import render
from metercast.services.buildings import calendar_suggestions, calendars
from metercast.services.buildings.meters import Meter
from metercast.services.core.schemas import Paging
from metercast.services.dashboard import portfolio
from metercast.web.params import Ctx

router = APIRouter(prefix="/buildings")

SUGGESTIONS_SHOWN = 5
Year = Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)]


@router.get("/new")
def new_building_page(request: Request) -> Response:
    return render(request, "building/new.html")


@router.get("/{building_id}")
def building_page(ctx: Ctx, frame: BuildingFrame) -> Response:
    overview = portfolio.get_overview(ctx, building_id=frame.building.id)
    parent_ids = {meter.parent_id for meter in overview.meters}
    return frame.render(
        "building/meters.html",
        overview=overview,
        meters=list(_with_parts(overview.meters, None)),
        parents={meter.id: meter.name for meter in overview.meters if meter.id in parent_ids},
    )


@router.get("/{building_id}/calendar")
def calendar_page(
    ctx: Ctx, frame: BuildingFrame, year: Year = None, page: PageNumber = 1
) -> Response:
    building_id, today = frame.building.id, local_date(ctx.now(), frame.building.timezone)
    paging = Paging(limit=SUGGESTIONS_SHOWN, offset=(page - 1) * SUGGESTIONS_SHOWN)
    year = year or today.year
    days = calendars.list_days(
        ctx, building_id=building_id, start=date(year, 1, 1), end=date(year + 1, 1, 1)
    )
    return frame.render(
        "building/calendar.html",
        calendar=calendars.get_calendar(ctx, building_id=building_id),
        months=[list(month) for _, month in groupby(days, lambda each: each.day.month)],
        year=year,
        today=today,
        suggestions=calendar_suggestions.list_suggestions(
            ctx, building_id=building_id, paging=paging
        ),
    )


@router.get("/{building_id}/settings")
def building_settings_page(frame: BuildingFrame) -> Response:
    return frame.render("building/settings.html")


def _with_parts(meters: list[Meter], parent_id: int | None) -> Iterator[Meter]:
    """Each meter followed by its sub-meters."""
    for meter in meters:
        if meter.parent_id == parent_id:
            yield meter
            yield from _with_parts(meters, meter.id)
