"""Finds the rows that services start from."""

from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.calendar import DateRange, DayCategory, WorkingCalendar
from metercast.domain.errors import NotFoundError
from metercast.domain.site import Site
from metercast.storage.tables.base import Base
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.calendars import DateRangeRow
from metercast.storage.tables.meters import MeterRow

R = TypeVar("R", bound=Base)


def find(session: Session, table: type[R], row_id: int, noun: str, *, lock: bool = False) -> R:
    """With `lock`, other writers of the row wait until this transaction ends."""
    # The lock lets others go on inserting rows that refer to this one.
    row = session.get(
        table, row_id, with_for_update={"key_share": True} if lock else None, populate_existing=lock
    )
    if row is None:
        raise NotFoundError(f"There is no {noun} {row_id}. It may have been deleted.")
    return row


def building_row(session: Session, building_id: int, *, lock: bool = False) -> BuildingRow:
    return find(session, BuildingRow, building_id, "building", lock=lock)


def meter_row(session: Session, meter_id: int, *, lock: bool = False) -> MeterRow:
    return find(session, MeterRow, meter_id, "meter", lock=lock)


def meter_rows(session: Session, building_id: int, *, lock: bool = False) -> list[MeterRow]:
    query = select(MeterRow).where(MeterRow.building_id == building_id).order_by(MeterRow.id)
    if lock:
        query = query.with_for_update(key_share=True).execution_options(populate_existing=True)
    return list(session.scalars(query))


def range_rows(session: Session, building_id: int) -> list[DateRangeRow]:
    query = select(DateRangeRow).where(DateRangeRow.building_id == building_id)
    return list(session.scalars(query.order_by(DateRangeRow.id)))


def site_of(session: Session, building_id: int) -> Site:
    building = building_row(session, building_id)
    ranges = tuple(
        DateRange(row.first_day, row.last_day, DayCategory(row.category), row.name, row.yearly)
        for row in range_rows(session, building_id)
    )
    calendar = WorkingCalendar(
        tuple(map(DayCategory, building.weekly_pattern)),
        building.country,
        building.subdivision,
        ranges,
        building.closed_on_holidays,
    )
    return Site(building.timezone, calendar, building.latitude, building.longitude)


def timezone_of(session: Session, meter: MeterRow) -> str:
    return building_row(session, meter.building_id).timezone
