"""Limits a session to some buildings, so that no query can forget to."""

from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import event, select
from sqlalchemy.orm import ORMExecuteState, Session, with_loader_criteria

from metercast.storage.tables.base import Base
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.meters import MeterRow


def limit_to_buildings(session: Session, building_ids: Collection[int]) -> None:
    """Rows of other buildings and of their meters do not exist for this session."""
    criteria = list(_criteria(sorted(building_ids)))

    @event.listens_for(session, "do_orm_execute")
    def add_criteria(state: ORMExecuteState) -> None:
        if not state.is_insert and not state.is_column_load:
            state.statement = state.statement.options(*criteria)


def _criteria(building_ids: list[int]) -> Iterator[Any]:
    meters = MeterRow.__table__.alias()
    meter_ids = select(meters.c.id).where(meters.c.building_id.in_(building_ids))
    for mapper in sorted(Base.registry.mappers, key=lambda each: each.class_.__name__):
        table = mapper.class_
        if table is BuildingRow:
            condition = table.id.in_(building_ids)
        elif "building_id" in mapper.columns:
            condition = table.building_id.in_(building_ids)
        elif "meter_id" in mapper.columns:
            condition = table.meter_id.in_(meter_ids)
        else:
            continue
        yield with_loader_criteria(table, condition, include_aliases=True)
