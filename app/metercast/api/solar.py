from typing import Annotated, Any

from fastapi import APIRouter, Query

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.forecasts import solar
from metercast.services.forecasts.solar import MovableLoad, Recommendation, SolarDay, SolarHour
from metercast.web.params import Ctx, PathId

router = APIRouter(prefix="/buildings/{building_id}/solar", tags=["Solar"])


@router.get("", response_model=SolarDay, responses=ALSO_CSV)
def get_solar_day(ctx: Ctx, building_id: PathId, as_csv: WantsCsv) -> Any:
    """Tomorrow's load against generation."""
    day = solar.get_solar_day(ctx, building_id=building_id)
    name = f"building-{building_id}-solar"
    return csv_reply(name, SolarHour.model_fields, day.hours) if as_csv else day


@router.get("/best-start")
def get_best_start(
    ctx: Ctx, building_id: PathId, load: Annotated[MovableLoad, Query()]
) -> Recommendation:
    """When to start a movable load tomorrow, so that it uses the most surplus."""
    return solar.recommend_start(solar.get_solar_day(ctx, building_id=building_id), load)
