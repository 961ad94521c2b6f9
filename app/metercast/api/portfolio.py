from collections.abc import Iterator
from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.core.schemas import EVERYTHING, Label, Page
from metercast.services.dashboard import portfolio
from metercast.services.dashboard.portfolio import Concern, Overview
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Portfolio"])

_FUEL_COLUMNS = ("measures", "unit", "total", "peak", "peak_at")
_COLUMNS = (
    "building_id",
    "building",
    "tomorrow",
    *_FUEL_COLUMNS,
    "recent_error_pct",
    "last_reading",
    "open_anomalies",
)


@router.get("/portfolio", response_model=Page[Overview], responses=ALSO_CSV)
def get_portfolio(ctx: Ctx, paging: Paged, as_csv: WantsCsv, search: Label = "") -> Any:
    """Each building with tomorrow's totals. The CSV is not paged."""
    page = portfolio.get_portfolio(ctx, paging=EVERYTHING if as_csv else paging, search=search)
    return csv_reply("portfolio", _COLUMNS, _rows(page.items)) if as_csv else page


@router.get("/portfolio/concerns")
def get_concerns(ctx: Ctx) -> list[Concern]:
    """What needs attention, the most pressing first."""
    return portfolio.get_concerns(ctx)


@router.get("/buildings/{building_id}/overview")
def get_overview(ctx: Ctx, building_id: PathId) -> Overview:
    return portfolio.get_overview(ctx, building_id=building_id)


def _rows(overviews: list[Overview]) -> Iterator[dict[str, Any]]:
    for each in overviews:
        named = dict(each) | {"building_id": each.building.id, "building": each.building.name}
        for fuel in [dict(total) for total in each.totals] or [dict.fromkeys(_FUEL_COLUMNS)]:
            yield named | fuel
