"""What admins do with accounts."""

from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.accounts import login, tokens, users
from metercast.services.accounts.tokens import IssuedToken, NewToken, Token
from metercast.services.accounts.users import NewUser, User, UserChanges
from metercast.services.core.schemas import EVERYTHING, Page
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Users"])


@router.post("/users", status_code=201)
def create_user(ctx: Ctx, fields: NewUser) -> User:
    return users.create_user(ctx, fields=fields)


@router.get("/users", response_model=Page[User], responses=ALSO_CSV)
def list_users(ctx: Ctx, paging: Paged, as_csv: WantsCsv) -> Any:
    page = users.list_users(ctx, paging=EVERYTHING if as_csv else paging)
    return csv_reply("users", User.model_fields, page.items) if as_csv else page


@router.get("/users/{user_id}")
def get_user(ctx: Ctx, user_id: PathId) -> User:
    return users.get_user(ctx, user_id=user_id)


@router.patch("/users/{user_id}")
def update_user(ctx: Ctx, user_id: PathId, changes: UserChanges) -> User:
    return users.update_user(ctx, user_id=user_id, changes=changes)


@router.delete("/users/{user_id}", status_code=204)
def delete_user(ctx: Ctx, user_id: PathId) -> None:
    users.delete_user(ctx, user_id=user_id)


@router.delete("/users/{user_id}/sessions", status_code=204)
def end_sessions_of_user(ctx: Ctx, user_id: PathId) -> None:
    login.end_all_sessions(ctx, user_id=user_id)


@router.post("/users/{user_id}/tokens", status_code=201)
def create_token(ctx: Ctx, user_id: PathId, fields: NewToken) -> IssuedToken:
    return tokens.create_token(ctx, user_id=user_id, fields=fields)


@router.get("/users/{user_id}/tokens")
def list_tokens(ctx: Ctx, user_id: PathId, paging: Paged) -> Page[Token]:
    return tokens.list_tokens(ctx, user_id=user_id, paging=paging)


@router.delete("/users/{user_id}/tokens/{token_id}", status_code=204)
def revoke_token(ctx: Ctx, user_id: PathId, token_id: PathId) -> None:
    tokens.revoke_token(ctx, user_id=user_id, token_id=token_id)
