"""Logging in, and one's own account."""

import re
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from metercast.pages.rendering import render
from metercast.services.accounts import login, tokens
from metercast.services.core.schemas import EVERYTHING
from metercast.web.params import Ctx, OwnId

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
