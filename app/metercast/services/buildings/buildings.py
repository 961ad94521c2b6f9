"""Buildings: create, find, change and delete."""

from datetime import datetime, time
from enum import StrEnum
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints, WithJsonSchema
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from metercast.domain.calendar import usual_week
from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.hours import grid_offset
from metercast.domain.site import checked_region, checked_timezone
from metercast.services.buildings.calendars import refreshing_on_site_change
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_rows
from metercast.services.core.queue import refresh_meter
from metercast.services.core.schemas import Label, Name, Page, Paging, Record, RequestModel, page_of
from metercast.services.readings.earlier_zone import (
    describe_earlier_zone_imports,
    record_zone_of_old_files,
)
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.imports import ImportRow


class BuildingType(StrEnum):
    OFFICE = "office"
    EDUCATION = "education"
    RETAIL = "retail"
    HOTEL = "hotel"
    RESIDENTIAL = "residential"
    CARE_HOME = "care_home"
    HEALTHCARE = "healthcare"
    ASSEMBLY = "assembly"
    INDUSTRIAL = "industrial"
    OTHER = "other"


def _check_wall_time(moment: time) -> time:
    if moment.tzinfo is not None:
        raise ValueError("give the building's own time without an offset, such as 05:00")
    return moment.replace(second=0, microsecond=0)


# OpenAPI's format "time" demands an offset, which is just what this must not have.
_NO_OFFSET = {"type": "string", "pattern": r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?$"}
WallTime = Annotated[time, AfterValidator(_check_wall_time), WithJsonSchema(_NO_OFFSET)]
Currency = Annotated[str, StringConstraints(pattern=r"^[A-Za-z]{3}$", to_upper=True)]


class _BuildingDetails(RequestModel):
    country: Label | None = Field(None, description="ISO code; sets the public holidays.")
    subdivision: Label | None = Field(None, description="State or region, by code or name.")
    latitude: float | None = Field(None, ge=-90, le=90)
    longitude: float | None = Field(None, ge=-180, le=180)
    type: BuildingType | None = None
    floor_area_m2: float | None = Field(None, gt=0, le=1e9)
    units: int | None = Field(None, ge=1, le=10**6, description="Its rooms, flats or beds.")
    currency: Currency | None = Field(None, description="ISO code, such as EUR.")
    contracted_power_kw: float | None = Field(None, gt=0, le=1e9)


class NewBuilding(_BuildingDetails):
    name: Name
    timezone: Name = Field(examples=["Europe/Madrid"])
    forecast_time: WallTime = Field(time(5), description="Local time of the daily forecast.")


class BuildingChanges(_BuildingDetails):
    name: Name | None = None
    timezone: Name | None = None
    forecast_time: WallTime | None = None


class Building(Record):
    id: int
    name: str
    timezone: str
    country: str | None
    subdivision: str | None
    latitude: float | None
    longitude: float | None
    type: BuildingType | None
    floor_area_m2: float | None
    units: int | None
    currency: str | None
    contracted_power_kw: float | None
    forecast_time: WallTime
    simulated: bool
    created_at: datetime


class ChangedBuilding(Building):
    notes: list[str] = Field(description="What a change of time zone means for stored readings.")


def create_building(ctx: Context, *, fields: NewBuilding) -> Building:
    with ctx.write() as session:
        return Building.model_validate(add_building(session, fields, ctx.now()))


def get_building(ctx: Context, *, building_id: int) -> Building:
    with ctx.read() as session:
        return Building.model_validate(building_row(session, building_id))


def list_buildings(ctx: Context, *, paging: Paging, search: str = "") -> Page[Building]:
    with ctx.read() as session:
        return page_of(session, buildings_named(search), paging, Building.model_validate)


def update_building(ctx: Context, *, building_id: int, changes: BuildingChanges) -> ChangedBuilding:
    values = changes.changes("name", "timezone", "forecast_time")
    with ctx.write() as session, refreshing_on_site_change(session, building_id, ctx.now()) as row:
        earlier_zone, earlier_kind = row.timezone, (row.type, row.floor_area_m2, row.units)
        if "country" in values and (values["country"] or "").upper() != row.country:
            values.setdefault("subdivision", None)
        for name, value in values.items():
            setattr(row, name, value)
        _normalise(row)
        if grid_offset(row.timezone) != grid_offset(earlier_zone) and _has_data(session, row):
            raise ConflictError(
                f"Hours in {row.timezone} start at another minute than those stored for "
                f"{earlier_zone}. Undo the building's imports, change the zone, and upload again."
            )
        notes = []
        if row.timezone != earlier_zone:
            record_zone_of_old_files(session, row.id, earlier_zone)
            notes = describe_earlier_zone_imports(session, row).notes
        if (row.type, row.floor_area_m2, row.units) != earlier_kind:
            for meter in meter_rows(session, row.id, lock=True):
                if meter.last_reading is None:
                    refresh_meter(session, meter, ctx.now())
    return ChangedBuilding(**dict(Building.model_validate(row)), notes=notes)


def delete_building(ctx: Context, *, building_id: int) -> None:
    """Delete a building with its meters and all that belongs to them."""
    with ctx.write() as session:
        session.delete(building_row(session, building_id, lock=True))


def add_building(session: Session, fields: NewBuilding, now: datetime) -> BuildingRow:
    row = BuildingRow(**fields.model_dump(), created_at=now)
    _normalise(row)
    row.weekly_pattern = list(usual_week(row.country))
    session.add(row)
    session.flush()
    return row


def buildings_named(search: str) -> Select[BuildingRow]:
    query = select(BuildingRow).order_by(BuildingRow.search_name, BuildingRow.id)
    if not search:
        return query
    return query.where(BuildingRow.search_name.contains(search.casefold(), autoescape=True))


def _normalise(row: BuildingRow) -> None:
    row.search_name = row.name.casefold()
    row.timezone = checked_timezone(row.timezone)
    row.country, row.subdivision = checked_region(row.country, row.subdivision)
    if (row.latitude is None) != (row.longitude is None):
        raise InvalidInputError(
            "A location needs a latitude and a longitude. Give both or neither."
        )


def _has_data(session: Session, row: BuildingRow) -> bool:
    imports = select(ImportRow.id).filter_by(building_id=row.id, undone_at=None)
    return session.scalar(imports.limit(1)) is not None
