from typing import Annotated, Any

from fastapi import APIRouter, Query, Request

from metercast.api.csv_reply import ALSO_CSV, Format, csv_reply, wants_csv
from metercast.services.forecasts import what_if
from metercast.services.forecasts.what_if import Scenario, ScenarioHour, WhatIf
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Occupancy and other drivers"])


class ScenarioQuery(Scenario):
    format: Format = None


@router.get("/meters/{meter_id}/what-if", response_model=WhatIf, responses=ALSO_CSV)
def get_what_if(
    request: Request, ctx: Ctx, meter_id: PathId, scenario: Annotated[ScenarioQuery, Query()]
) -> Any:
    """A day's forecast with another occupancy, temperature or category. No forecast is stored."""
    made = what_if.what_if(ctx, meter_id=meter_id, scenario=scenario)
    name, as_csv = f"meter-{meter_id}-what-if", wants_csv(request, scenario.format)
    return csv_reply(name, ScenarioHour.model_fields, made.hours) if as_csv else made
