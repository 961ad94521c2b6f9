"""The model pooled over buildings like a meter's own.

A pool learns from buildings that the user asking may not see. It keeps only what at least three
of them have in common, and no reading or name.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta

import pandas as pd
from sqlalchemy import delete, select
from sqlalchemy.orm import Session, undefer

from metercast.domain.errors import NoHistoryError
from metercast.domain.hours import DAY
from metercast.domain.meter_kinds import Role
from metercast.forecasting import ModelFormatError
from metercast.forecasting.pooled import Member, Pool, dump_pool, load_pool, train_pool
from metercast.forecasting.pooled.pool import MIN_MEMBERS
from metercast.forecasting.pooled.training import MIN_MEMBER_DAYS
from metercast.services.buildings.buildings import BuildingType
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, meter_row
from metercast.services.core.withdrawal import ReadingsWithdrawnError
from metercast.services.forecasts.inputs import PoolOrigin, load_inputs
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.pooled_models import PoolRow

MAX_POOL_MEMBERS = 30
RETRAIN_AFTER = timedelta(days=7)
# Their use follows their rooms or flats more closely than their area.
SIZED_BY_UNITS = (BuildingType.HOTEL, BuildingType.RESIDENTIAL, BuildingType.CARE_HOME)

Supplies = dict[BuildingRow, list[MeterRow]]


@dataclass(frozen=True)
class SizedPool:
    pool: Pool
    # The meter's share of its building's size, in the pool's measure of size.
    size: float | None
    origin: PoolOrigin


def pool_for(ctx: Context, meter_id: int, *, by_size: bool) -> SizedPool | None:
    """The pool of the building's type or, with too few such buildings, of all types."""
    ctx = ctx.acting_for(None)
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        own = building_row(session, meter.building_id)
        supplies = _main_meters_by_building(session, meter, own)
    # The columns that can give a building's size, the more telling first.
    bases = ["units", "floor_area_m2"] if own.type in SIZED_BY_UNITS else ["floor_area_m2", "units"]
    bases = [basis for basis in bases if getattr(own, basis)] if by_size else bases[:1]
    settled = [building for building, meters in supplies.items() if _have_enough_history(meters)]
    for building_type in dict.fromkeys((own.type, None)):
        for basis in bases:
            members = [
                building
                for building in settled
                if building_type in (None, building.type)
                and (getattr(building, basis) or not by_size)
            ][:MAX_POOL_MEMBERS]
            if len(members) < MIN_MEMBERS:
                continue
            name = (
                f"{own.simulated} {building_type} {meter.measures} {meter.unit} {basis} {by_size}"
            )
            with suppress(NoHistoryError):
                pool, origin = _load_or_train_pool(
                    ctx, name, {each: supplies[each] for each in members}, basis
                )
                if pool.sizing or not by_size:
                    size = getattr(own, basis)
                    return SizedPool(pool, size and size / len(supplies[own]), origin)
    return None


def _main_meters_by_building(session: Session, meter: MeterRow, own: BuildingRow) -> Supplies:
    """Each building's main meters for this fuel. Real buildings learn from no simulated ones."""
    query = (
        select(BuildingRow, MeterRow)
        .join(MeterRow)
        .where(MeterRow.role == Role.MAIN, MeterRow.measures == meter.measures)
        .where(MeterRow.unit == meter.unit)
        .where(BuildingRow.simulation.is_not(None) == own.simulated)
        .order_by(BuildingRow.id, MeterRow.id)
    )
    supplies: Supplies = defaultdict(list)
    for building, each in session.execute(query):
        supplies[building].append(each)
    return supplies


def _have_enough_history(meters: list[MeterRow]) -> bool:
    return all(
        meter.first_reading
        and meter.last_reading
        and meter.last_reading - meter.first_reading >= MIN_MEMBER_DAYS * DAY
        for meter in meters
    )


def _load_or_train_pool(
    ctx: Context, name: str, supplies: Supplies, basis: str
) -> tuple[Pool, PoolOrigin]:
    members = [[getattr(each, basis), *(m.id for m in meters)] for each, meters in supplies.items()]
    withdrawals = {m.id: m.withdrawals for meters in supplies.values() for m in meters}
    now = ctx.now()
    with ctx.read() as session:
        row = session.scalar(select(PoolRow).filter_by(name=name).options(undefer(PoolRow.text)))
    if row and row.members == members and now - row.trained_at < RETRAIN_AFTER:
        with suppress(ModelFormatError):
            return load_pool(row.text), PoolOrigin(row.id, row.trained_at, list(withdrawals))
    pool = train_pool(_load_members(ctx, supplies, basis), before=now)
    with ctx.write() as session:
        counts = select(MeterRow.id, MeterRow.withdrawals).where(MeterRow.id.in_(withdrawals))
        locked = session.execute(counts.order_by(MeterRow.id).with_for_update(read=True))
        if any(count != withdrawals[meter_id] for meter_id, count in locked.all()):
            raise ReadingsWithdrawnError
        outdated = (PoolRow.name == name) | (PoolRow.trained_at < now - RETRAIN_AFTER)
        session.execute(delete(PoolRow).where(outdated))
        row = PoolRow(name=name, trained_at=now, members=members, text=dump_pool(pool))
        session.add(row)
    return pool, PoolOrigin(row.id, now, list(withdrawals))


def hold_pool(session: Session, origin: PoolOrigin) -> bool:
    """Whether the pool is still stored. If so, it stays until this transaction ends."""
    query = select(PoolRow.id).filter_by(id=origin.id).with_for_update(read=True)
    return session.scalar(query) is not None


def _load_members(ctx: Context, supplies: Supplies, basis: str) -> Iterator[Member]:
    now = ctx.now()
    for building, meters in supplies.items():
        with ctx.read() as session:
            parts = [load_inputs(session, each.id, start=now, end=now).inputs for each in meters]
        total = pd.concat([part.readings for part in parts], axis=1, sort=True).sum(
            axis=1, skipna=False
        )
        faults = tuple(period for part in parts for period in part.excluded)
        inputs = replace(parts[0], readings=total.dropna(), excluded=faults)
        yield Member(inputs, getattr(building, basis))
