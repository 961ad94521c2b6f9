"""Meters: create, find, change and delete."""

from datetime import datetime
from typing import Any

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.end_uses import EndUse
from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.meter_kinds import UNITS, Measures, Role
from metercast.domain.units import Unit
from metercast.services.buildings.group_rules import ancestors_of, check_groups
from metercast.services.buildings.model_choice import DEFAULT_MODEL, roles_for, switch_model
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row, meter_rows
from metercast.services.core.queue import queue_first_forecast, refresh_meter, refresh_parent
from metercast.services.core.schemas import Id, Name, Page, Paging, Record, RequestModel, page_of
from metercast.services.core.withdrawal import Withdrawal
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.meters import MeterRow

MAX_SUB_METER_DEPTH = 8


class _MeterDetails(RequestModel):
    price_per_unit: float | None = Field(None, ge=0, le=1e9)
    parent_id: Id | None = Field(None, description="The meter that this is a sub-meter of.")
    end_use: EndUse | None = None
    peak_kw: float | None = Field(None, gt=0, le=1e7, description="Of solar panels.")
    tilt_degrees: float | None = Field(None, ge=0, le=90, description="0 is flat.")
    azimuth_degrees: float | None = Field(None, ge=0, le=360, description="180 faces south.")
    behind_main: bool | None = Field(
        None,
        description="Of generation: the main meters count only what it does not cover. "
        "By default true where the building has an export meter, or a main meter runs backwards.",
    )


class NewMeter(_MeterDetails):
    name: Name
    measures: Measures = Measures.ELECTRICITY
    unit: Unit | None = Field(None, description="By default m3 for water, and else kWh.")
    role: Role = Field(Role.MAIN, description="Only main meters add up to the building's total.")


class MeterChanges(_MeterDetails):
    name: Name | None = None
    measures: Measures | None = None
    unit: Unit | None = None
    role: Role | None = None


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
    parent_id: int | None
    end_use: EndUse | None
    peak_kw: float | None
    tilt_degrees: float | None
    azimuth_degrees: float | None
    behind_main: bool | None

    def cost(self, amount: float) -> float | None:
        return None if self.price_per_unit is None else amount * self.price_per_unit


def create_meter(ctx: Context, *, building_id: int, fields: NewMeter) -> Meter:
    with ctx.write() as session:
        row = add_meter(session, building_id, fields, ctx.now())
        queue_first_forecast(session, row, ctx.now())
        return Meter.model_validate(row)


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
    values, now = changes.changes("name", "measures", "unit", "role"), ctx.now()
    with ctx.write() as session:
        row = _lock_with_building(session, meter_id)
        before, usual_model = Meter.model_validate(row), _default_model(row)
        imports = select(ImportRow.id).filter_by(meter_id=meter_id, undone_at=None).limit(1)
        if values.get("unit", row.unit) != row.unit and session.scalar(imports):
            raise ConflictError(
                f"This meter's readings are in {Unit(row.unit).symbol}. "
                "Undo its imports before you change the unit, or add another meter."
            )
        _apply(session, row, values)
        changed = {name for name, value in before if getattr(row, name) != value}
        if row.model == usual_model or row.role not in roles_for(row.model):
            switch_model(ctx, session, row, _default_model(row), {})
        if "unit" in changed:
            Withdrawal(session, now).of_unit(row)
        if changed & {"parent_id", "unit"}:
            check_groups(session, {meter.id for meter in meter_rows(session, row.building_id)})
        if changed & {"parent_id", "end_use"}:
            for parent_id in {before.parent_id, row.parent_id}:
                refresh_parent(session, parent_id, now)
        if row.last_reading is None and changed - {"name", "price_per_unit"}:
            refresh_meter(session, row, now)
        return Meter.model_validate(row)


def delete_meter(ctx: Context, *, meter_id: int) -> None:
    """With its readings, imports, models and forecasts. Its sub-meters pass to its parent."""
    with ctx.write() as session:
        row = _lock_with_building(session, meter_id)
        for part in meter_rows(session, row.building_id):
            if part.parent_id == row.id:
                part.parent_id = row.parent_id
        refresh_parent(session, row.parent_id, ctx.now())
        session.delete(row)


def add_meter(session: Session, building_id: int, fields: NewMeter, now: datetime) -> MeterRow:
    building = building_row(session, building_id, lock=True)
    row = MeterRow(building_id=building.id, measures=fields.measures, role=fields.role)
    unit = fields.unit or UNITS[fields.measures][0]
    _apply(session, row, fields.changes() | {"unit": unit, "created_at": now})
    row.model = _default_model(row)
    session.add(row)
    session.flush()
    return row


def set_parent(session: Session, row: MeterRow, parent: MeterRow) -> None:
    """For a new meter, in a locked building."""
    _apply(session, row, {"parent_id": parent.id})


def _lock_with_building(session: Session, meter_id: int) -> MeterRow:
    """The building's lock keeps two changes from making each meter the other's parent."""
    building_row(session, meter_row(session, meter_id).building_id, lock=True)
    return meter_row(session, meter_id, lock=True)


def _default_model(row: MeterRow) -> str:
    is_solar = (row.role, row.measures) == (Role.GENERATION, Measures.ELECTRICITY)
    return "solar" if is_solar else DEFAULT_MODEL


def _apply(session: Session, row: MeterRow, values: dict[str, Any]) -> None:
    """A parent makes a meter a sub-meter, and another role takes its parent away."""
    if values.get("parent_id") not in (None, row.parent_id):
        if values.setdefault("role", Role.SUB_METER) != Role.SUB_METER:
            raise InvalidInputError(
                "Only a sub-meter can be part of another meter. Change the role, or name no parent."
            )
        _check_parent(session, row, meter_row(session, values["parent_id"]))
    for name, value in values.items():
        setattr(row, name, value)
    if row.role != Role.SUB_METER:
        row.parent_id = None
    allowed = UNITS[Measures(row.measures)]
    if row.unit not in allowed:
        raise InvalidInputError(
            f"A meter for {row.measures} counts in {' or '.join(allowed)}, not in {row.unit}. "
            "Change what it measures, or its unit."
        )
    for other in meter_rows(session, row.building_id):
        are_linked = other.id == row.parent_id or (row.id and other.parent_id == row.id)
        if are_linked and (other.measures, other.unit) != (row.measures, row.unit):
            raise InvalidInputError(
                f"A sub-meter measures what its parent does, and “{other.name}” counts "
                f"{other.measures} in {Unit(other.unit).symbol}. Make them alike, or part them."
            )


def _check_parent(session: Session, row: MeterRow, parent: MeterRow) -> None:
    if parent.building_id != row.building_id:
        raise InvalidInputError(f"“{parent.name}” is in another building. Choose a meter here.")
    above = [parent, *ancestors_of(session, parent)]
    if row in above:
        raise InvalidInputError(
            "A meter cannot be part of itself, or of its own sub-meter. Choose another parent."
        )
    if len(above) + _levels_below(session, row) > MAX_SUB_METER_DEPTH:
        raise InvalidInputError(
            f"Sub-meters go at most {MAX_SUB_METER_DEPTH} deep. Choose a parent further up."
        )


def _levels_below(session: Session, row: MeterRow) -> int:
    chains = (ancestors_of(session, each) for each in meter_rows(session, row.building_id))
    return max((chain.index(row) + 1 for chain in chains if row in chain), default=0)
