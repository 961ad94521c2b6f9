"""API tokens. One acts as its user, is shown once, and is stored only as a hash."""

from datetime import datetime

from pydantic import Field
from sqlalchemy import select

from metercast.domain.errors import NotFoundError
from metercast.services.accounts.credentials import digest, new_secret
from metercast.services.core.context import Context
from metercast.services.core.lookup import find
from metercast.services.core.schemas import Name, Page, Paging, Record, RequestModel, page_of
from metercast.storage.tables.accounts import TokenRow, UserRow


class NewToken(RequestModel):
    name: Name = Field(description="What it is for.")
    read_only: bool = Field(False, description="It can do no more than a viewer.")


class Token(Record):
    id: int
    user_id: int
    name: str
    read_only: bool
    created_at: datetime
    last_used_at: datetime | None


class IssuedToken(Token):
    token: str = Field(
        description="Send it as `Authorization: Bearer TOKEN`. It is shown only now."
    )


def create_token(ctx: Context, *, user_id: int, fields: NewToken) -> IssuedToken:
    secret = new_secret("mc_")
    with ctx.write() as session:
        row = TokenRow(
            **fields.model_dump(),
            user_id=find(session, UserRow, user_id, "user").id,
            secret_hash=digest(secret),
            created_at=ctx.now(),
        )
        session.add(row)
    return IssuedToken(**dict(Token.model_validate(row)), token=secret)


def list_tokens(ctx: Context, *, user_id: int, paging: Paging) -> Page[Token]:
    with ctx.read() as session:
        query = select(TokenRow).filter_by(user_id=find(session, UserRow, user_id, "user").id)
        return page_of(session, query.order_by(TokenRow.id.desc()), paging, Token.model_validate)


def revoke_token(ctx: Context, *, user_id: int, token_id: int) -> None:
    with ctx.write() as session:
        row = session.get(TokenRow, token_id)
        if row is None or row.user_id != user_id:
            raise NotFoundError(f"This account has no token {token_id}. It may have been revoked.")
        session.delete(row)
