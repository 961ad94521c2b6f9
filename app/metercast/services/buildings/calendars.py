"""A building's working calendar: read it, edit it, and import date ranges from an .ics file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date, datetime
from typing import Annotated

from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.calendar import CalendarDay, DateRange, DayCategory
from metercast.domain.errors import InvalidInputError, NotFoundError, TooLargeError
from metercast.domain.hours import DAY, day_start, days_between, local_date
from metercast.domain.site import Site
from metercast.parsing.readers.ics import read_ics
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_rows, range_rows, site_of
from metercast.services.core.queue import BACKTEST_WINDOW, Period, refresh_meter
from metercast.services.core.schemas import Day, Label, Record, RequestModel, as_name, check_period
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.calendars import DateRangeRow
from metercast.storage.tables.meters import MeterRow

MAX_RANGES = 3000
MAX_DAYS_LISTED = 3660

Week = Annotated[list[DayCategory], Field(min_length=7, max_length=7)]


class NewRange(RequestModel):
    first_day: Day
    last_day: Day = Field(description="Included in the range.")
    category: DayCategory = DayCategory.CLOSED
    name: Label = ""
    yearly: bool = False


class MarkedDays(RequestModel):
    first_day: Day
    last_day: Day
    category: DayCategory | None = Field(description="null returns the days to their usual state.")


class CalendarChanges(RequestModel):
    weekly: Week | None = Field(None, description="Monday to Sunday.")
    closed_on_holidays: bool | None = None


class StoredRange(Record):
    id: int
    first_day: date
    last_day: date
    category: DayCategory
    name: str
    yearly: bool


class Calendar(Record):
    weekly: list[DayCategory]
    closed_on_holidays: bool
    ranges: list[StoredRange]


class CalendarImport(Record):
    added: int
    already_there: int
    skipped: list[str]


def get_calendar(ctx: Context, *, building_id: int) -> Calendar:
    with ctx.read() as session:
        return _as_calendar(session, building_row(session, building_id))


def list_days(ctx: Context, *, building_id: int, start: date, end: date) -> list[CalendarDay]:
    check_period(start, end)
    if (end - start).days > MAX_DAYS_LISTED:
        raise InvalidInputError(f"Ask for at most {MAX_DAYS_LISTED:,} days at a time.")
    with ctx.read() as session:
        calendar = site_of(session, building_id).calendar
    return [calendar.describe(day) for day in days_between(start, end)]


def update_calendar(ctx: Context, *, building_id: int, changes: CalendarChanges) -> Calendar:
    values = changes.changes("weekly", "closed_on_holidays")
    with ctx.write() as session, refreshing_on_site_change(session, building_id, ctx.now()) as row:
        row.weekly_pattern = values.get("weekly", row.weekly_pattern)
        row.closed_on_holidays = values.get("closed_on_holidays", row.closed_on_holidays)
        return _as_calendar(session, row)


def add_range(ctx: Context, *, building_id: int, fields: NewRange) -> StoredRange:
    with ctx.write() as session, refreshing_on_site_change(session, building_id, ctx.now()):
        span = DateRange(**fields.model_dump())
        return StoredRange.model_validate(store_range(session, building_id, span))


def delete_range(ctx: Context, *, building_id: int, range_id: int) -> None:
    with ctx.write() as session, refreshing_on_site_change(session, building_id, ctx.now()):
        row = session.get(DateRangeRow, range_id)
        if row is None or row.building_id != building_id:
            raise NotFoundError(f"This building has no date range {range_id}.")
        session.delete(row)


def set_day_category(ctx: Context, *, building_id: int, fields: MarkedDays) -> Calendar:
    """Set a run of days, as a drag across the year grid does. Yearly ranges stay."""
    check_period(fields.first_day, fields.last_day)
    with ctx.write() as session, refreshing_on_site_change(session, building_id, ctx.now()) as row:
        set_days(session, building_id, fields.first_day, fields.last_day, fields.category)
        return _as_calendar(session, row)


def import_calendar(
    ctx: Context, *, building_id: int, data: bytes, category: DayCategory
) -> CalendarImport:
    """Give `category` to the days of each all-day event in an .ics file."""
    with ctx.read() as session:
        timezone = building_row(session, building_id).timezone
    found = read_ics(data, timezone, category, today=local_date(ctx.now(), timezone))
    with ctx.write() as session, refreshing_on_site_change(session, building_id, ctx.now()):
        known = set(site_of(session, building_id).calendar.ranges)
        named = (DateRange(**asdict(span) | {"name": as_name(span.name)}) for span in found.ranges)
        new = [span for span in dict.fromkeys(named) if span not in known]
        for span in new:
            store_range(session, building_id, span)
    return CalendarImport(
        added=len(new), already_there=len(found.ranges) - len(new), skipped=list(found.skipped)
    )


@contextmanager
def refreshing_on_site_change(
    session: Session, building_id: int, now: datetime
) -> Iterator[BuildingRow]:
    """Lock a building; if the block changes its place or calendar, refresh its forecasts."""
    row = building_row(session, building_id, lock=True)
    before = site_of(session, building_id)
    yield row
    after = site_of(session, building_id)
    if len(after.calendar.ranges) > MAX_RANGES:
        raise TooLargeError(
            f"A calendar holds at most {MAX_RANGES:,} date ranges. Delete some, "
            "or use the weekly pattern for days that recur each week."
        )
    if after != before:
        for meter in meter_rows(session, building_id, lock=True):
            refresh_meter(session, meter, now, changed=_relabelled_periods(meter, before, after))


def store_range(session: Session, building_id: int, span: DateRange) -> DateRangeRow:
    check_period(span.first_day, span.last_day)
    if span.yearly and (span.last_day - span.first_day).days >= 365:
        raise InvalidInputError("A range that repeats every year must be shorter than a year.")
    row = DateRangeRow(building_id=building_id, **asdict(span))
    session.add(row)
    session.flush()
    return row


def set_days(
    session: Session, building_id: int, first: date, last: date, category: DayCategory | None
) -> None:
    _remove_from_ranges(session, building_id, first, last)
    if category is not None:
        store_range(session, building_id, DateRange(first, last, category))


def _remove_from_ranges(session: Session, building_id: int, first: date, last: date) -> None:
    """Take days out of the one-off ranges. Order matters, so those after a split are re-added."""
    rows = [row for row in range_rows(session, building_id) if not row.yearly]
    splits = [row.id for row in rows if row.first_day < first and row.last_day > last]
    for row in rows:
        pieces = [
            (start, end)
            for start, end in (
                (row.first_day, min(row.last_day, first - DAY)),
                (max(row.first_day, last + DAY), row.last_day),
            )
            if start <= end
        ]
        if pieces and not (splits and row.id >= splits[0]):
            row.first_day, row.last_day = pieces[0]
            continue
        session.delete(row)
        for start, end in pieces:
            store_range(
                session, building_id, DateRange(start, end, DayCategory(row.category), row.name)
            )


def _relabelled_periods(meter: MeterRow, before: Site, after: Site) -> list[Period]:
    """The backtested days whose category changed."""
    if meter.last_reading is None:
        return []
    last = local_date(meter.last_reading, after.timezone)
    moved = before.timezone != after.timezone
    # The forecast from the midnight before covers the day too.
    return [
        (day_start(day - 2 * DAY, after.timezone), day_start(day + DAY, after.timezone))
        for day in days_between(last - BACKTEST_WINDOW, last + 2 * DAY)
        if moved or before.calendar.category(day) != after.calendar.category(day)
    ]


def _as_calendar(session: Session, row: BuildingRow) -> Calendar:
    ranges = [StoredRange.model_validate(span) for span in range_rows(session, row.id)]
    return Calendar(
        weekly=row.weekly_pattern, closed_on_holidays=row.closed_on_holidays, ranges=ranges
    )
