from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.core.schemas import EVERYTHING, Label, Page
from metercast.services.uploads import watched_folder
from metercast.services.uploads.folder_imports import Outcome
from metercast.services.uploads.watched_folder import (
    BuildingFolders,
    DropFolder,
    WatchedFile,
    WatchedFolder,
)
from metercast.web.params import Ctx, Paged

router = APIRouter(prefix="/watched-folder", tags=["Watched folder"])


@router.get("")
def get_watched_folder(ctx: Ctx) -> WatchedFolder:
    return watched_folder.get_watched_folder(ctx)


@router.get("/files", response_model=Page[WatchedFile], responses=ALSO_CSV)
def list_watched_files(
    ctx: Ctx, paging: Paged, as_csv: WantsCsv, outcome: Outcome | None = None
) -> Any:
    """The files of the last 90 days, newest first."""
    paging = EVERYTHING if as_csv else paging
    page = watched_folder.list_watched_files(ctx, paging=paging, outcome=outcome)
    return csv_reply("watched-files", WatchedFile.model_fields, page.items) if as_csv else page


@router.get("/folders", response_model=Page[BuildingFolders], responses=ALSO_CSV)
def list_drop_folders(ctx: Ctx, paging: Paged, as_csv: WantsCsv, search: Label = "") -> Any:
    """The folder that each building's and each meter's files go into."""
    paging = EVERYTHING if as_csv else paging
    page = watched_folder.list_drop_folders(ctx, paging=paging, search=search)
    if not as_csv:
        return page
    rows = (vars(building) | vars(each) for building in page.items for each in building.folders)
    return csv_reply("drop-folders", ["building_name", *DropFolder.model_fields], rows)
