"""A building's pages: meters, calendar and settings."""

from datetime import date
from itertools import groupby
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from metercast.domain.hours import FIRST_YEAR, LAST_YEAR, local_date
from metercast.pages.jobs import unfinished_jobs
from metercast.pages.paging import PageNumber
from metercast.pages.rendering import render
from metercast.services import buildings, calendars, portfolio, suggestions
from metercast.services.records import Paging
from metercast.web.params import Ctx, PathId

router = APIRouter(prefix="/buildings")

SUGGESTIONS_SHOWN = 5
Year = Annotated[int | None, Query(ge=FIRST_YEAR, le=LAST_YEAR)]


@router.get("/new")
def new_building_page(request: Request) -> Response:
    return render(request, "building/new.html")


@router.get("/{building_id}")
def building_page(request: Request, ctx: Ctx, building_id: PathId) -> Response:
    jobs = unfinished_jobs(ctx, building_id=building_id)
    overview = portfolio.get_overview(ctx, building_id=building_id)
    return render(
        request, "building/meters.html", building=overview.building, overview=overview, jobs=jobs
    )


@router.get("/{building_id}/calendar")
def calendar_page(
    request: Request, ctx: Ctx, building_id: PathId, year: Year = None, page: PageNumber = 1
) -> Response:
    jobs = unfinished_jobs(ctx, building_id=building_id)
    building = buildings.get_building(ctx, building_id=building_id)
    paging = Paging(limit=SUGGESTIONS_SHOWN, offset=(page - 1) * SUGGESTIONS_SHOWN)
    today = local_date(ctx.now(), building.timezone)
    year = year or today.year
    days = calendars.list_days(
        ctx, building_id=building_id, start=date(year, 1, 1), end=date(year + 1, 1, 1)
    )
    return render(
        request,
        "building/calendar.html",
        building=building,
        calendar=calendars.get_calendar(ctx, building_id=building_id),
        months=[list(month) for _, month in groupby(days, lambda each: each.day.month)],
        year=year,
        today=today,
        jobs=jobs,
        suggestions=suggestions.list_suggestions(ctx, building_id=building_id, paging=paging),
    )


@router.get("/{building_id}/settings")
def building_settings_page(request: Request, ctx: Ctx, building_id: PathId) -> Response:
    building = buildings.get_building(ctx, building_id=building_id)
    return render(request, "building/settings.html", building=building)
