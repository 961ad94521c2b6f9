from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.accounts import change_log
from metercast.services.accounts.change_log import Change
from metercast.services.core.schemas import EVERYTHING, Page
from metercast.web.params import Ctx, Paged

router = APIRouter(tags=["Users"])


@router.get("/changes", response_model=Page[Change], responses=ALSO_CSV)
def list_changes(ctx: Ctx, paging: Paged, as_csv: WantsCsv) -> Any:
    """Who changed or deleted what, newest first. The CSV is not paged."""
    page = change_log.list_changes(ctx, paging=EVERYTHING if as_csv else paging)
    return csv_reply("changes", Change.model_fields, page.items) if as_csv else page
