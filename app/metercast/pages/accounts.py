"""Logging in, one's own account, the users, and the record of changes."""

import re
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.accounts import change_log, login, tokens, users
from metercast.services.buildings import buildings
from metercast.services.core.schemas import EVERYTHING
from metercast.web.params import Ctx, OwnId, PathId

router = APIRouter()

# A path on this server. Browsers take "//host" and "/\host" for another one.
_OWN_ADDRESS = re.compile(r"/(?![/\\])[\w\-.~%/?=&:+]*", re.ASCII)


@router.get("/login")
def login_page(
    request: Request, ctx: Ctx, wanted: Annotated[str, Query(alias="next")] = "/"
) -> Response:
    then = wanted if _OWN_ADDRESS.fullmatch(wanted) else "/"
    return (
        RedirectResponse(then, 303)
        if ctx.actor
        else render(request, "accounts/login.html", then=then)
    )


@router.get("/setup")
def setup_page(request: Request, ctx: Ctx) -> Response:
    if login.accounts_exist(ctx):
        return RedirectResponse("/login", 303)
    return render(request, "accounts/setup.html")


@router.get("/account")
def account_page(request: Request, ctx: Ctx, user_id: OwnId) -> Response:
    return render(
        request,
        "accounts/account.html",
        tokens=tokens.list_tokens(ctx, user_id=user_id, paging=EVERYTHING).items,
        sessions=login.list_sessions(ctx, user_id=user_id, paging=EVERYTHING).items,
    )


@router.get("/settings/users")
def users_page(request: Request, ctx: Ctx, page: PageNumber = 1) -> Response:
    return render(
        request,
        "accounts/users.html",
        users=users.list_users(ctx, paging=paging_for(page)),
        buildings=buildings.list_buildings(ctx, paging=EVERYTHING).items,
    )


@router.get("/settings/users/{user_id}")
def user_page(request: Request, ctx: Ctx, user_id: PathId) -> Response:
    return render(
        request,
        "accounts/user.html",
        user=users.get_user(ctx, user_id=user_id),
        buildings=buildings.list_buildings(ctx, paging=EVERYTHING).items,
        tokens=tokens.list_tokens(ctx, user_id=user_id, paging=EVERYTHING).items,
    )


@router.get("/settings/changes")
def changes_page(request: Request, ctx: Ctx, page: PageNumber = 1) -> Response:
    listed = change_log.list_changes(ctx, paging=paging_for(page))
    return render(request, "accounts/changes.html", changes=listed)
