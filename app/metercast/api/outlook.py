from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.forecasts import outlook
from metercast.services.forecasts.outlook import (
    DEFAULT_OUTLOOK_DAYS,
    MAX_OUTLOOK_DAYS,
    MeterOutlook,
)
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Forecasts"])


@router.get("/meters/{meter_id}/outlook", response_model=MeterOutlook, responses=ALSO_CSV)
def get_outlook(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    days: Annotated[int, Query(ge=1, le=MAX_OUTLOOK_DAYS)] = DEFAULT_OUTLOOK_DAYS,
    by: Literal["hour", "day", "month", "total"] = "day",
) -> Any:
    """Use and cost from tomorrow on. JSON has every level, and `by` chooses the CSV's."""
    made = outlook.get_outlook(ctx, meter_id=meter_id, days=days)
    if not as_csv:
        return made
    levels: dict[str, list[Any]] = {
        "hour": made.points,
        "day": made.days,
        "month": made.months,
        "total": [made.total],
    }
    return csv_reply(f"meter-{meter_id}-outlook-by-{by}", vars(levels[by][0]), levels[by])
