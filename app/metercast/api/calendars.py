from typing import Annotated, Any

from fastapi import APIRouter, Form, UploadFile
from pydantic import BaseModel

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.domain.calendar import CalendarDay, DayCategory
from metercast.services.buildings import calendar_suggestions, calendars
from metercast.services.buildings.calendar_suggestions import Suggestion
from metercast.services.buildings.calendars import (
    Calendar,
    CalendarChanges,
    CalendarImport,
    MarkedDays,
    NewRange,
    StoredRange,
)
from metercast.services.core.schemas import EVERYTHING, Day, Page
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(prefix="/buildings/{building_id}/calendar", tags=["Working calendar"])


class Days(BaseModel):
    days: list[CalendarDay]


@router.get("")
def get_calendar(ctx: Ctx, building_id: PathId) -> Calendar:
    return calendars.get_calendar(ctx, building_id=building_id)


@router.patch("")
def update_calendar(ctx: Ctx, building_id: PathId, changes: CalendarChanges) -> Calendar:
    return calendars.update_calendar(ctx, building_id=building_id, changes=changes)


@router.get("/days", response_model=Days, responses=ALSO_CSV)
def list_days(ctx: Ctx, building_id: PathId, start: Day, end: Day, as_csv: WantsCsv) -> Any:
    """Each day's category, and where that comes from."""
    days = calendars.list_days(ctx, building_id=building_id, start=start, end=end)
    if as_csv:
        columns = ["day", "category", "source", "name"]
        return csv_reply(f"building-{building_id}-calendar", columns, days)
    return Days(days=days)


@router.put("/days")
def mark_days(ctx: Ctx, building_id: PathId, fields: MarkedDays) -> Calendar:
    """Sets a run of days, in place of any one-off ranges on them."""
    return calendars.set_day_category(ctx, building_id=building_id, fields=fields)


@router.post("/ranges", status_code=201)
def add_range(ctx: Ctx, building_id: PathId, fields: NewRange) -> StoredRange:
    return calendars.add_range(ctx, building_id=building_id, fields=fields)


@router.delete("/ranges/{range_id}", status_code=204)
def delete_range(ctx: Ctx, building_id: PathId, range_id: PathId) -> None:
    calendars.delete_range(ctx, building_id=building_id, range_id=range_id)


@router.post("/imports", status_code=201)
def import_calendar(
    ctx: Ctx,
    building_id: PathId,
    file: UploadFile,
    category: Annotated[DayCategory, Form()] = DayCategory.CLOSED,
) -> CalendarImport:
    """Gives `category` to the days of each all-day event in an .ics file."""
    return calendars.import_calendar(
        ctx, building_id=building_id, data=file.file.read(), category=category
    )


@router.get("/suggestions", response_model=Page[Suggestion], responses=ALSO_CSV)
def list_suggestions(ctx: Ctx, building_id: PathId, paging: Paged, as_csv: WantsCsv) -> Any:
    """Corrections that the readings suggest: the week, coming closures, and past days."""
    page = calendar_suggestions.list_suggestions(
        ctx, building_id=building_id, paging=EVERYTHING if as_csv else paging
    )
    columns = ["id", "kind", "text", "first_day", "last_day", "category"]
    return csv_reply(f"building-{building_id}-suggestions", columns, page.items) if as_csv else page


@router.post("/suggestions/{suggestion_id}/accept", status_code=204)
def accept_suggestion(ctx: Ctx, building_id: PathId, suggestion_id: PathId) -> None:
    calendar_suggestions.accept_suggestion(
        ctx, building_id=building_id, suggestion_id=suggestion_id
    )


@router.post("/suggestions/{suggestion_id}/dismiss", status_code=204)
def dismiss_suggestion(ctx: Ctx, building_id: PathId, suggestion_id: PathId) -> None:
    """It is not suggested again."""
    calendar_suggestions.dismiss_suggestion(
        ctx, building_id=building_id, suggestion_id=suggestion_id
    )
