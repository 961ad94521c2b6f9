"""The record of who changed what."""

from fastapi import APIRouter, Request, Response

from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.accounts import change_log
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/settings/changes")
def changes_page(request: Request, ctx: Ctx, page: PageNumber = 1) -> Response:
    listed = change_log.list_changes(ctx, paging=paging_for(page))
    return render(request, "change_log/list.html", changes=listed)
