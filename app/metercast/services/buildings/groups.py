"""Groups: sums and differences of meters. A user sees a group only if they see all its meters."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError, NotFoundError
from metercast.domain.units import Unit
from metercast.services.buildings.group_rules import (
    MAX_GROUP_METERS,
    Terms,
    check_groups,
    check_terms,
    terms_of_groups,
)
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find, meter_row, timezone_of
from metercast.services.core.schemas import Id, Name, Page, Paging, Record, RequestModel
from metercast.storage.tables.groups import GroupPartRow, GroupRow

MAX_GROUPS = 500
Ids = Annotated[list[Id], Field(max_length=MAX_GROUP_METERS)]


class GroupFields(RequestModel):
    name: Name
    add_meters: Ids = []
    subtract_meters: Ids = []
    add_groups: Ids = []
    subtract_groups: Ids = []


class Term(Record):
    meter_id: int
    meter_name: str
    building_id: int
    building_name: str
    sign: Literal[-1, 1]


class Group(Record):
    id: int
    name: str
    add_meters: list[int]
    subtract_meters: list[int]
    add_groups: list[int]
    subtract_groups: list[int]
    terms: list[Term] = Field(description="Every meter that counts, those of inner groups too.")
    unit: Unit | None
    timezone: str | None = Field(description="Its days are those of its first meter.")
    problem: str | None = Field(description="Why it cannot be added up, if so.")
    created_at: datetime


def create_group(ctx: Context, *, fields: GroupFields) -> Group:
    with ctx.write() as session:
        if len(_lock_all(session)) >= MAX_GROUPS:
            raise ConflictError(f"There can be at most {MAX_GROUPS} groups. Delete one first.")
        row = GroupRow(name=fields.name, created_at=ctx.now())
        session.add(row)
        session.flush()
        return _store_parts(ctx, session, row, fields)


def replace_group(ctx: Context, *, group_id: int, fields: GroupFields) -> Group:
    with ctx.write() as session:
        _lock_all(session)
        row, _ = _find(ctx, session, group_id)
        row.name = fields.name
        return _store_parts(ctx, session, row, fields)


def get_group(ctx: Context, *, group_id: int) -> Group:
    with ctx.read() as session:
        return _as_group(session, *_find(ctx, session, group_id))


def list_groups(ctx: Context, *, paging: Paging) -> Page[Group]:
    with ctx.read() as session:
        terms = terms_of_groups(session)
        seen = [group_id for group_id, each in terms.items() if _is_visible(ctx, each)]
        rows = list(session.scalars(select(GroupRow).where(GroupRow.id.in_(seen))))
        rows.sort(key=lambda row: (row.name.casefold(), row.id))
        shown = rows[paging.offset :][: paging.limit]
        items = [_as_group(session, row, terms[row.id]) for row in shown]
    return Page(items=items, total=len(rows), limit=paging.limit, offset=paging.offset)


def delete_group(ctx: Context, *, group_id: int) -> None:
    """Its meters stay."""
    with ctx.write() as session:
        session.delete(_find(ctx, session, group_id)[0])


def _lock_all(session: Session) -> list[int]:
    """So that two changes cannot make a cycle between them."""
    return list(session.scalars(select(GroupRow.id).order_by(GroupRow.id).with_for_update()))


def _is_visible(ctx: Context, terms: Terms) -> bool:
    sees_all = ctx.actor is None or ctx.actor.building_ids is None
    return sees_all or (terms.is_visible and not terms.lost_a_part)


def _find(ctx: Context, session: Session, group_id: int) -> tuple[GroupRow, Terms]:
    terms = terms_of_groups(session).get(group_id)
    if terms is None or not _is_visible(ctx, terms):
        raise NotFoundError(f"There is no group {group_id}. It may have been deleted.")
    return find(session, GroupRow, group_id, "group"), terms


def _store_parts(ctx: Context, session: Session, row: GroupRow, fields: GroupFields) -> Group:
    if not fields.add_meters and not fields.add_groups:
        raise InvalidInputError("A group needs something to add up. Choose a meter or a group.")
    meters = (*fields.add_meters, *fields.subtract_meters)
    groups = (*fields.add_groups, *fields.subtract_groups)
    if len(set(meters)) < len(meters) or len(set(groups)) < len(groups):
        raise InvalidInputError("A part is chosen twice. Either add it or subtract it, once.")
    parts = [
        GroupPartRow(
            group_id=row.id, sign=sign, part_meter_id=meter_row(session, each, lock=True).id
        )
        for sign, ids in ((1, fields.add_meters), (-1, fields.subtract_meters))
        for each in ids
    ] + [
        GroupPartRow(group_id=row.id, sign=sign, part_group_id=_find(ctx, session, each)[0].id)
        for sign, ids in ((1, fields.add_groups), (-1, fields.subtract_groups))
        for each in ids
    ]
    session.execute(delete(GroupPartRow).filter_by(group_id=row.id))
    session.add_all(parts)
    session.flush()
    terms = terms_of_groups(session)[row.id]
    check_groups(session, set(terms.signs))
    return _as_group(session, row, terms)


def _as_group(session: Session, row: GroupRow, terms: Terms) -> Group:
    query = select(GroupPartRow).filter_by(group_id=row.id).order_by(GroupPartRow.id)
    parts = session.scalars(query).all()
    first = next(iter(terms.counted), None)

    def ids(column: str, sign: int) -> list[int]:
        return [found for part in parts if part.sign == sign and (found := getattr(part, column))]

    return Group(
        id=row.id,
        name=row.name,
        add_meters=ids("part_meter_id", 1),
        subtract_meters=ids("part_meter_id", -1),
        add_groups=ids("part_group_id", 1),
        subtract_groups=ids("part_group_id", -1),
        terms=[
            Term(
                meter_id=meter.id,
                meter_name=meter.name,
                building_id=meter.building_id,
                building_name=building_row(session, meter.building_id).name,
                sign=1 if terms.signs[meter.id] > 0 else -1,
            )
            for meter in terms.counted
        ],
        unit=Unit(first.unit) if first else None,
        timezone=timezone_of(session, first) if first else None,
        problem=_problem(session, terms),
        created_at=row.created_at,
    )


def _problem(session: Session, terms: Terms) -> str | None:
    """Someone who cannot see a group can still change its meters, so it is checked on each use."""
    if terms.lost_a_part:
        return "A part of this group was deleted, so its sum is unknown. Choose its parts again."
    try:
        check_terms(session, terms)
    except ConflictError as error:
        return str(error)
    return None
