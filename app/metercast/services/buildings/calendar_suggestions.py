"""Suggested corrections to a calendar: list them, accept one, or dismiss it."""

from datetime import date, datetime
from itertools import groupby

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.detection.closures import CLOSURE_NOTICE
from metercast.domain.calendar import DayCategory, WorkingCalendar
from metercast.domain.errors import NotFoundError
from metercast.domain.hours import DAY, days_between, local_date
from metercast.services.buildings.calendar_inference import SuggestionKind
from metercast.services.buildings.calendars import refreshing_on_site_change, set_days
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, site_of
from metercast.services.core.schemas import Page, Paging, Record
from metercast.storage.tables.calendars import SuggestionRow


class Suggestion(Record):
    id: int
    building_id: int
    kind: SuggestionKind
    text: str
    first_day: date | None
    last_day: date | None
    category: DayCategory | None = Field(description="What accepting makes of those days.")
    weekly: list[DayCategory] = Field(description="Monday to Sunday, for a suggested week.")


def list_suggestions(ctx: Context, *, building_id: int, paging: Paging) -> Page[Suggestion]:
    """The week, then coming closures, then past days from the latest."""
    with ctx.read() as session:
        found = open_suggestions(session, building_id, ctx.now())
    items = found[paging.offset : paging.offset + paging.limit]
    return Page(items=items, total=len(found), limit=paging.limit, offset=paging.offset)


def accept_suggestion(ctx: Context, *, building_id: int, suggestion_id: int) -> None:
    with (
        ctx.write() as session,
        refreshing_on_site_change(session, building_id, ctx.now()) as building,
    ):
        row = _suggestion_row(session, building_id, suggestion_id)
        if row.weekly:
            building.weekly_pattern = row.weekly
        calendar = site_of(session, building_id).calendar
        for changes, run in groupby(_days(row), lambda day: _may_override(row, calendar, day)):
            if changes and row.category:
                days = list(run)
                set_days(session, building_id, days[0], days[-1], DayCategory(row.category))
        session.delete(row)


def dismiss_suggestion(ctx: Context, *, building_id: int, suggestion_id: int) -> None:
    with ctx.write() as session:
        building_row(session, building_id, lock=True)
        _suggestion_row(session, building_id, suggestion_id).dismissed = True


def open_suggestions(session: Session, building_id: int, now: datetime) -> list[Suggestion]:
    """Without those that the calendar has caught up with."""
    site = site_of(session, building_id)
    today = local_date(now, site.timezone)
    query = select(SuggestionRow).filter_by(building_id=building_id, dismissed=False)
    rows = [
        row for row in session.scalars(query) if _would_change_calendar(row, site.calendar, today)
    ]
    kinds = list(SuggestionKind)
    rows.sort(
        key=lambda row: (
            kinds.index(SuggestionKind(row.kind)),
            abs((row.last_day or today) - today),
        )
    )
    return [Suggestion.model_validate(row) for row in rows]


def _would_change_calendar(row: SuggestionRow, calendar: WorkingCalendar, today: date) -> bool:
    if row.weekly:
        return tuple(row.weekly) != calendar.weekly
    days = _days(row)
    if row.kind == SuggestionKind.CLOSURE:
        days = [day for day in days if day >= today and days[0] <= today + CLOSURE_NOTICE]
    return any(
        calendar.category(day) != row.category and _may_override(row, calendar, day) for day in days
    )


def _may_override(row: SuggestionRow, calendar: WorkingCalendar, day: date) -> bool:
    """The user's own dates give way only to what the readings showed on that very day."""
    known = calendar.describe(day)
    contradicted = row.kind == SuggestionKind.PAST_DAYS and known.category != row.category
    return known.source != "range" or contradicted


def _days(row: SuggestionRow) -> list[date]:
    return days_between(row.first_day, row.last_day + DAY) if row.first_day and row.last_day else []


def _suggestion_row(session: Session, building_id: int, suggestion_id: int) -> SuggestionRow:
    row = session.get(SuggestionRow, suggestion_id)
    if row is None or row.building_id != building_id:
        raise NotFoundError(
            f"This building has no suggestion {suggestion_id}. It may have been accepted, or "
            "newer readings may have changed it: reload the list."
        )
    return row
