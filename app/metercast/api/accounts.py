"""Logging in, and one's own account."""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from metercast.services.accounts import login, tokens
from metercast.services.accounts.login import BrowserSession, FirstAccount, Login, NewPassword
from metercast.services.accounts.tokens import IssuedToken, NewToken, Token
from metercast.services.core.actors import Actor, UserRole
from metercast.services.core.schemas import Page
from metercast.web.cookies import COOKIE, set_session_cookie
from metercast.web.origin import client_address, is_local
from metercast.web.params import Ctx, OwnId, Paged, PathId

router = APIRouter(tags=["Own account"])


class Me(BaseModel):
    name: str
    role: UserRole
    building_ids: list[int] | None


@router.post("/setup", status_code=204)
def create_first_account(
    ctx: Ctx, request: Request, response: Response, fields: FirstAccount
) -> None:
    """From then on, every page and route needs a login or a token."""
    secret = login.create_first_account(
        ctx.acting_for(Actor(fields.email), ctx.action),
        fields=fields,
        address=client_address(request),
        is_local=is_local(request, ctx.settings.public_url),
    )
    set_session_cookie(request, response, secret)


@router.post("/login", status_code=204)
def log_in(ctx: Ctx, request: Request, response: Response, fields: Login) -> None:
    """For browsers. A script uses a token."""
    secret = login.log_in(ctx, fields=fields, address=client_address(request))
    set_session_cookie(request, response, secret)


@router.post("/logout", status_code=204)
def log_out(ctx: Ctx, user_id: OwnId, response: Response) -> None:
    assert ctx.actor
    login.end_session(ctx, user_id=user_id, session_id=ctx.actor.session_id or 0)
    response.delete_cookie(COOKIE)


@router.get("/me")
def get_me(ctx: Ctx) -> Me:
    """Whom this login or token acts for."""
    return Me.model_validate(ctx.actor, from_attributes=True)


@router.put("/me/password", status_code=204)
def change_password(ctx: Ctx, request: Request, fields: NewPassword) -> None:
    login.change_password(ctx, fields=fields, address=client_address(request))


@router.get("/me/sessions")
def list_own_sessions(ctx: Ctx, user_id: OwnId, paging: Paged) -> Page[BrowserSession]:
    return login.list_sessions(ctx, user_id=user_id, paging=paging)


@router.delete("/me/sessions/{session_id}", status_code=204)
def end_own_session(ctx: Ctx, user_id: OwnId, session_id: PathId) -> None:
    login.end_session(ctx, user_id=user_id, session_id=session_id)


@router.post("/me/tokens", status_code=201)
def create_own_token(ctx: Ctx, user_id: OwnId, fields: NewToken) -> IssuedToken:
    return tokens.create_token(ctx, user_id=user_id, fields=fields)


@router.get("/me/tokens")
def list_own_tokens(ctx: Ctx, user_id: OwnId, paging: Paged) -> Page[Token]:
    return tokens.list_tokens(ctx, user_id=user_id, paging=paging)


@router.delete("/me/tokens/{token_id}", status_code=204)
def revoke_own_token(ctx: Ctx, user_id: OwnId, token_id: PathId) -> None:
    tokens.revoke_token(ctx, user_id=user_id, token_id=token_id)
