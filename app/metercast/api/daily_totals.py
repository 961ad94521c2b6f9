from typing import Annotated

from fastapi import APIRouter, Query

from metercast.services.core.schemas import Day
from metercast.services.dashboard import daily_totals
from metercast.services.dashboard.daily_totals import DailyTotal
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["End uses"])


@router.get("/meters/{meter_id}/days")
def get_daily_totals(
    ctx: Ctx, meter_id: PathId, start: Day, days: Annotated[int, Query(ge=1, le=366)] = 7
) -> list[DailyTotal]:
    """Each local day's total and peak hour, as read and as forecast."""
    return daily_totals.get_daily_totals(ctx, meter_id=meter_id, first_day=start, days=days)
