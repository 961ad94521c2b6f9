"""A building's working calendar, a year at a time, with the suggested corrections."""

from datetime import date
from itertools import groupby

from fastapi import APIRouter, Response

from metercast.domain.hours import local_date
from metercast.pages.building_frame import BuildingFrame
from metercast.pages.paging import PageNumber, Year
from metercast.services.buildings import calendar_suggestions, calendars
from metercast.services.core.schemas import Paging
from metercast.web.params import Ctx

router = APIRouter(prefix="/buildings")
SUGGESTIONS_SHOWN = 5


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
        "calendars/page.html",
        calendar=calendars.get_calendar(ctx, building_id=building_id),
        months=[list(month) for _, month in groupby(days, lambda each: each.day.month)],
        year=year,
        today=today,
        suggestions=calendar_suggestions.list_suggestions(
            ctx, building_id=building_id, paging=paging
        ),
    )
