"""Accounts: add, list, change and delete."""

from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError, NotFoundError
from metercast.services.accounts.credentials import Password, hash_password
from metercast.services.core.actors import UserRole
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find
from metercast.services.core.preferences import lock_preference
from metercast.services.core.schemas import Id, Name, Page, Paging, Record, RequestModel, page_of
from metercast.storage.tables.accounts import GrantRow, SessionRow, UserRow

# Whoever changes accounts holds this, so that two changes cannot each remove "the other" admin.
ACCOUNTS = "accounts"

Email = Annotated[Name, AfterValidator(str.lower)]
BuildingIds = Annotated[
    list[Id] | None,
    Field(max_length=10_000, description="null for all buildings, also future ones."),
]


class NewUser(RequestModel):
    email: Email = Field(description="The name to log in with. Nothing is sent to it.")
    password: Password
    role: UserRole = UserRole.VIEWER
    building_ids: BuildingIds = None


class UserChanges(RequestModel):
    role: UserRole | None = None
    building_ids: BuildingIds = None
    password: Password | None = Field(None, description="Ends all the user's sessions.")


class User(Record):
    id: int
    email: str
    role: UserRole
    building_ids: list[int] | None
    created_at: datetime


def create_user(ctx: Context, *, fields: NewUser) -> User:
    password_hash = hash_password(fields.password)
    with ctx.write() as session:
        return as_user(session, add_user(session, fields, password_hash, ctx.now()))


def list_users(ctx: Context, *, paging: Paging) -> Page[User]:
    with ctx.read() as session:
        query = select(UserRow).order_by(UserRow.email)
        return page_of(session, query, paging, lambda row: as_user(session, row))


def get_user(ctx: Context, *, user_id: int) -> User:
    with ctx.read() as session:
        return as_user(session, find(session, UserRow, user_id, "user"))


def find_user(ctx: Context, *, email: str) -> User:
    with ctx.read() as session:
        row = session.scalar(select(UserRow).filter_by(email=email.strip().lower()))
        if row is None:
            raise NotFoundError(
                f"No account is named {email!r}. `metercast users list` shows them."
            )
        return as_user(session, row)


def update_user(ctx: Context, *, user_id: int, changes: UserChanges) -> User:
    values = changes.changes("role")
    password_hash = hash_password(changes.password) if changes.password else None
    with ctx.write() as session:
        lock_preference(session, ACCOUNTS)
        row = find(session, UserRow, user_id, "user")
        row.role = values.get("role", row.role)
        kept = None if row.role == UserRole.ADMIN else granted_building_ids(session, row)
        _set_grants(session, row, values.get("building_ids", kept))
        if password_hash:
            row.password_hash = password_hash
            session.execute(delete(SessionRow).filter_by(user_id=user_id))
        _check_an_admin_is_left(session)
        return as_user(session, row)


def delete_user(ctx: Context, *, user_id: int) -> None:
    """The user's sessions and tokens end with the account."""
    with ctx.write() as session:
        lock_preference(session, ACCOUNTS)
        session.delete(find(session, UserRow, user_id, "user"))
        _check_an_admin_is_left(session)


def any_account(session: Session) -> bool:
    return session.scalar(select(UserRow.id).limit(1)) is not None


def add_user(session: Session, fields: NewUser, password_hash: str, now: datetime) -> UserRow:
    lock_preference(session, ACCOUNTS)
    if session.scalar(select(UserRow.id).filter_by(email=fields.email)):
        raise ConflictError(f"{fields.email} has an account already. Change that one.")
    row = UserRow(
        email=fields.email,
        password_hash=password_hash,
        role=fields.role,
        sees_all=fields.building_ids is None,
        created_at=now,
    )
    session.add(row)
    session.flush()
    _set_grants(session, row, fields.building_ids)
    _check_an_admin_is_left(session)
    return row


def granted_building_ids(session: Session, row: UserRow) -> list[int] | None:
    """The buildings that a user is limited to, or None for all."""
    if row.sees_all:
        return None
    query = select(GrantRow.building_id).filter_by(user_id=row.id).order_by(GrantRow.building_id)
    return list(session.scalars(query))


def as_user(session: Session, row: UserRow) -> User:
    return User(
        id=row.id,
        email=row.email,
        role=UserRole(row.role),
        building_ids=granted_building_ids(session, row),
        created_at=row.created_at,
    )


def _set_grants(session: Session, row: UserRow, building_ids: list[int] | None) -> None:
    if row.role == UserRole.ADMIN and building_ids is not None:
        raise InvalidInputError("An admin sees all buildings. Make a limited user an editor.")
    row.sees_all = building_ids is None
    wanted = {building_row(session, building_id).id for building_id in building_ids or ()}
    held = {g.building_id: g for g in session.scalars(select(GrantRow).filter_by(user_id=row.id))}
    for building_id in held.keys() - wanted:
        session.delete(held[building_id])
    session.add_all(GrantRow(user_id=row.id, building_id=each) for each in wanted - held.keys())


def _check_an_admin_is_left(session: Session) -> None:
    if session.scalar(select(UserRow.id).filter_by(role=UserRole.ADMIN).limit(1)) is None:
        raise ConflictError("There must always be an admin. Make one account an admin first.")
