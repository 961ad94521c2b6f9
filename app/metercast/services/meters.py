"""Meters: create, find, change and delete."""

from datetime import datetime
from enum import StrEnum

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.units import Unit
from metercast.services.context import Context
from metercast.services.lookup import building_row, meter_row
from metercast.services.records import Given, Name, Page, Paging, Record, page_of
from metercast.storage.tables import ImportRow, MeterRow


class Measures(StrEnum):
    ELECTRICITY = "electricity"
    GAS = "gas"
    HEAT = "heat"
    COOLING = "cooling"
    WATER = "water"


class Role(StrEnum):
    MAIN = "main"
    SUB_METER = "sub_meter"
    EXPORT = "export"
    GENERATION = "generation"


# The first is the default.
UNITS = {
    Measures.ELECTRICITY: (Unit.KWH,),
    Measures.GAS: (Unit.KWH, Unit.M3),
    Measures.HEAT: (Unit.KWH,),
    Measures.COOLING: (Unit.KWH,),
    Measures.WATER: (Unit.M3,),
}


class NewMeter(Given):
    name: Name
    measures: Measures = Measures.ELECTRICITY
    unit: Unit | None = Field(None, description="By default m3 for water, and else kWh.")
    role: Role = Field(Role.MAIN, description="Only main meters add up to the building's total.")
    price_per_unit: float | None = Field(None, ge=0, le=1e9)


class MeterChanges(Given):
    name: Name | None = None
    measures: Measures | None = None
    unit: Unit | None = None
    role: Role | None = None
    price_per_unit: float | None = Field(None, ge=0, le=1e9)


class Meter(Record):
    id: int
    building_id: int
    name: str
    measures: Measures
    unit: Unit
    role: Role
    price_per_unit: float | None
    model: str
    first_reading: datetime | None
    last_reading: datetime | None
    recent_error_pct: float | None = Field(
        description="Mean absolute error as a share of mean use, in the last 28 days of readings."
    )
    created_at: datetime

    def cost(self, amount: float) -> float | None:
        return None if self.price_per_unit is None else amount * self.price_per_unit


def create_meter(ctx: Context, *, building_id: int, fields: NewMeter) -> Meter:
    with ctx.write() as session:
        return Meter.model_validate(add_meter(session, building_id, fields, ctx.now()))


def get_meter(ctx: Context, *, meter_id: int) -> Meter:
    with ctx.read() as session:
        return Meter.model_validate(meter_row(session, meter_id))


def list_meters(ctx: Context, *, paging: Paging, building_id: int | None = None) -> Page[Meter]:
    with ctx.read() as session:
        query = select(MeterRow).order_by(MeterRow.id)
        if building_id is not None:
            query = query.filter_by(building_id=building_row(session, building_id).id)
        return page_of(session, query, paging, Meter.model_validate)


def update_meter(ctx: Context, *, meter_id: int, changes: MeterChanges) -> Meter:
    values = changes.changes("name", "measures", "unit", "role")
    with ctx.write() as session:
        row = meter_row(session, meter_id, lock=True)
        imports = select(ImportRow.id).filter_by(meter_id=meter_id, undone_at=None).limit(1)
        if values.get("unit", row.unit) != row.unit and session.scalar(imports):
            raise ConflictError(
                f"This meter's readings are in {Unit(row.unit).symbol}. "
                "Undo its imports before you change the unit, or add another meter."
            )
        for name, value in values.items():
            setattr(row, name, value)
        _check_unit(row)
        return Meter.model_validate(row)


def delete_meter(ctx: Context, *, meter_id: int) -> None:
    """Delete a meter with its readings, imports, models and forecasts."""
    with ctx.write() as session:
        session.delete(meter_row(session, meter_id, lock=True))


def add_meter(session: Session, building_id: int, fields: NewMeter, now: datetime) -> MeterRow:
    building = building_row(session, building_id, lock=True)
    row = MeterRow(**fields.model_dump(), building_id=building.id, model="auto", created_at=now)
    row.unit = fields.unit or UNITS[fields.measures][0]
    _check_unit(row)
    session.add(row)
    session.flush()
    return row


def _check_unit(row: MeterRow) -> None:
    allowed = UNITS[Measures(row.measures)]
    if row.unit not in allowed:
        raise InvalidInputError(
            f"A meter for {row.measures} counts in {' or '.join(allowed)}, not in {row.unit}. "
            "Change what it measures, or its unit."
        )
