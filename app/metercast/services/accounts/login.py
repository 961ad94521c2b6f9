"""The first account, logging in and out, and who a request comes from."""

import secrets
from contextlib import suppress
from datetime import datetime, timedelta

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, delete, select, update
from sqlalchemy.orm import Session

from metercast.domain.errors import (
    ConflictError,
    ForbiddenError,
    NotFoundError,
    NotSignedInError,
    StoreUnavailableError,
)
from metercast.services.accounts.credentials import (
    Password,
    PasswordAttempt,
    digest,
    hash_password,
    new_secret,
    password_matches,
)
from metercast.services.accounts.login_throttle import throttled_attempt
from metercast.services.accounts.users import (
    ACCOUNTS,
    Email,
    NewUser,
    add_user,
    any_account,
    granted_building_ids,
)
from metercast.services.core.actors import Actor, UserRole
from metercast.services.core.context import Context
from metercast.services.core.lookup import find
from metercast.services.core.preferences import load_preference, lock_preference, store_preference
from metercast.services.core.schemas import Label, Page, Paging, Record, RequestModel, page_of
from metercast.storage.tables.accounts import SessionRow, TokenRow, UserRow

IDLE_LIMIT = timedelta(days=14)
SESSION_LIMIT = timedelta(days=90)
LAST_USE_RECORDED_EVERY = timedelta(minutes=10)
SETUP_CODES_KEPT = 10
_CODE_LETTERS = "ABCDEFGHJKMNPQRSTVWXYZ23456789"


class Login(RequestModel):
    email: Email
    password: PasswordAttempt


class FirstAccount(RequestModel):
    email: Email
    password: Password
    code: Label | None = Field(None, description="From the log; not needed on the server itself.")


class NewPassword(RequestModel):
    current_password: PasswordAttempt
    password: Password


class BrowserSession(Record):
    id: int
    address: str
    created_at: datetime
    last_used_at: datetime


class _SetupCodes(BaseModel):
    """Each server that starts logs its own."""

    hashes: list[str] = []


def accounts_exist(ctx: Context) -> bool:
    with ctx.read() as session:
        return any_account(session)


def setup_code(ctx: Context) -> str | None:
    """A fresh code with which to create the first account, while there is none."""
    code = "-".join("".join(secrets.choice(_CODE_LETTERS) for _ in range(4)) for _ in range(4))
    with ctx.write() as session:
        lock_preference(session, ACCOUNTS)
        if any_account(session):
            return None
        hashes = [*load_preference(session, ACCOUNTS, _SetupCodes).hashes, digest(code)]
        store_preference(session, ACCOUNTS, _SetupCodes(hashes=hashes[-SETUP_CODES_KEPT:]))
    return code


def create_first_account(
    ctx: Context, *, fields: FirstAccount, address: str, is_local: bool
) -> str:
    """Create an admin, and return the secret of a session for them."""
    admin = NewUser(email=fields.email, password=fields.password, role=UserRole.ADMIN)
    with throttled_attempt(ctx, email="", address=address):
        password_hash = hash_password(admin.password)
        with ctx.write() as session:
            lock_preference(session, ACCOUNTS)
            if any_account(session):
                raise ConflictError(
                    "There is an account already. Log in, or ask its admin for one."
                )
            codes = load_preference(session, ACCOUNTS, _SetupCodes).hashes
            if not is_local and digest((fields.code or "").upper()) not in codes:
                raise ForbiddenError("That is not the set-up code. Copy it from the server's log.")
            store_preference(session, ACCOUNTS, _SetupCodes())
            user = add_user(session, admin, password_hash, ctx.now())
            return _start_session(session, user.id, address, ctx.now())


def log_in(ctx: Context, *, fields: Login, address: str) -> str:
    """Return the secret of a new session."""
    user = _authenticate(ctx, fields.email, fields.password, address)
    if user is None:
        raise NotSignedInError("The email address or the password is wrong. An admin can reset it.")
    with ctx.write() as session:
        # A reset that came while the password was being checked must win.
        if find(session, UserRow, user.id, "user", lock=True).password_hash != user.password_hash:
            raise NotSignedInError("The password has just been changed. Use the new one.")
        session.execute(delete(SessionRow).where(SessionRow.last_used_at < ctx.now() - IDLE_LIMIT))
        return _start_session(session, user.id, address, ctx.now())


def change_password(ctx: Context, *, fields: NewPassword, address: str) -> None:
    """Change one's own password, and end one's other sessions."""
    user = _authenticate(ctx, ctx.actor.name if ctx.actor else "", fields.current_password, address)
    if user is None or ctx.actor is None:
        raise ForbiddenError("That is not your current password. Type it again.")
    password_hash = hash_password(fields.password)
    with ctx.write() as session:
        find(session, UserRow, user.id, "user", lock=True).password_hash = password_hash
        others = SessionRow.id != ctx.actor.session_id
        session.execute(delete(SessionRow).filter_by(user_id=user.id).where(others))


def list_sessions(ctx: Context, *, user_id: int, paging: Paging) -> Page[BrowserSession]:
    with ctx.read() as session:
        query = select(SessionRow).filter_by(user_id=user_id).where(*_is_live(ctx.now()))
        query = query.order_by(SessionRow.id.desc())
        return page_of(session, query, paging, BrowserSession.model_validate)


def end_session(ctx: Context, *, user_id: int, session_id: int) -> None:
    with ctx.write() as session:
        row = session.get(SessionRow, session_id)
        if row is None or row.user_id != user_id:
            raise NotFoundError(f"You have no session {session_id}. It may have ended.")
        session.delete(row)


def end_all_sessions(ctx: Context, *, user_id: int) -> None:
    with ctx.write() as session:
        user = find(session, UserRow, user_id, "user")
        for row in session.scalars(select(SessionRow).filter_by(user_id=user.id)):
            session.delete(row)


def actor_of_session(ctx: Context, secret: str) -> Actor | None:
    with ctx.read() as session:
        query = select(SessionRow).filter_by(secret_hash=digest(secret)).where(*_is_live(ctx.now()))
        row = session.scalar(query)
        actor = _load_actor(session, row.user_id, session_id=row.id) if row else None
    if row:
        _record_use(ctx, row)
    return actor


def actor_of_token(ctx: Context, secret: str) -> Actor | None:
    with ctx.read() as session:
        row = session.scalar(select(TokenRow).filter_by(secret_hash=digest(secret)))
        actor = _load_actor(session, row.user_id, read_only=row.read_only) if row else None
    if row:
        _record_use(ctx, row)
    return actor


def _authenticate(ctx: Context, email: str, password: str, address: str) -> UserRow | None:
    with suppress(NotSignedInError), throttled_attempt(ctx, email=email, address=address):
        with ctx.read() as session:
            user = session.scalar(select(UserRow).filter_by(email=email))
        if not password_matches(password, user.password_hash if user else None):
            raise NotSignedInError
        return user
    return None


def _start_session(session: Session, user_id: int, address: str, now: datetime) -> str:
    secret = new_secret()
    session.add(
        SessionRow(
            user_id=user_id,
            secret_hash=digest(secret),
            address=address,
            created_at=now,
            last_used_at=now,
        )
    )
    return secret


def _is_live(now: datetime) -> tuple[ColumnElement[bool], ...]:
    return SessionRow.last_used_at > now - IDLE_LIMIT, SessionRow.created_at > now - SESSION_LIMIT


def _load_actor(
    session: Session, user_id: int, *, session_id: int | None = None, read_only: bool = False
) -> Actor | None:
    user = session.get(UserRow, user_id)
    if user is None:
        return None
    buildings = granted_building_ids(session, user)
    return Actor(
        name=user.email,
        role=UserRole.VIEWER if read_only else UserRole(user.role),
        building_ids=None if buildings is None else frozenset(buildings),
        user_id=user.id,
        session_id=session_id,
    )


def _record_use(ctx: Context, row: SessionRow | TokenRow) -> None:
    if row.last_used_at and ctx.now() - row.last_used_at < LAST_USE_RECORDED_EVERY:
        return
    # People must still be able to look when the disk is full.
    with suppress(StoreUnavailableError), ctx.write() as session:
        session.execute(update(type(row)).filter_by(id=row.id).values(last_used_at=ctx.now()))
