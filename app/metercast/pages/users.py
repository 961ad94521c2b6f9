"""The users, as admins see them."""

from fastapi import APIRouter, Request, Response

from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.accounts import tokens, users
from metercast.services.buildings import buildings
from metercast.services.core.schemas import EVERYTHING
from metercast.web.params import Ctx, PathId

router = APIRouter()


@router.get("/settings/users")
def users_page(request: Request, ctx: Ctx, page: PageNumber = 1) -> Response:
    return render(
        request,
        "users/list.html",
        users=users.list_users(ctx, paging=paging_for(page)),
        buildings=buildings.list_buildings(ctx, paging=EVERYTHING).items,
    )


@router.get("/settings/users/{user_id}")
def user_page(request: Request, ctx: Ctx, user_id: PathId) -> Response:
    return render(
        request,
        "users/one.html",
        user=users.get_user(ctx, user_id=user_id),
        buildings=buildings.list_buildings(ctx, paging=EVERYTHING).items,
        tokens=tokens.list_tokens(ctx, user_id=user_id, paging=EVERYTHING).items,
    )
