"""The watched folder's page: what became of its files, and which folder is whose."""

from typing import Literal

from fastapi import APIRouter, Request, Response

from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.core.schemas import Label
from metercast.services.uploads import watched_folder
from metercast.services.uploads.folder_imports import Outcome
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/settings/folder")
def watched_folder_page(
    request: Request,
    ctx: Ctx,
    show: Literal["files", "failed", "folders"] | None = None,
    search: Label = "",
    page: PageNumber = 1,
) -> Response:
    paging, outcome = paging_for(page), Outcome.FAILED if show == "failed" else None
    files = watched_folder.list_watched_files(ctx, paging=paging, outcome=outcome)
    show = show or ("files" if files.total else "folders")
    buildings = None
    if show == "folders":
        buildings = watched_folder.list_drop_folders(ctx, paging=paging, search=search)
    return render(
        request,
        "watched_folder/page.html",
        folder=watched_folder.get_watched_folder(ctx),
        show=show,
        search=search,
        files=files,
        buildings=buildings,
    )
