from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.forecasts import end_uses
from metercast.services.forecasts.end_uses import AnomalyCause, EndUses
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["End uses"])


@router.get("/meters/{meter_id}/end-uses", response_model=EndUses, responses=ALSO_CSV)
def get_end_uses(ctx: Ctx, meter_id: PathId, as_csv: WantsCsv) -> Any:
    """Tomorrow for the meter and each sub-meter, with the four similar days behind each."""
    made = end_uses.get_end_uses(ctx, meter_id=meter_id)
    if not as_csv:
        return made
    parts = [(part.name, part.end_use, part.hourly) for part in made.sub_meters if part.hourly]
    rows = [
        {"timestamp": hour, "meter": name, "end_use": end_use, "forecast": value}
        for name, end_use, hourly in (*parts, (made.whole.name, "unmetered", made.unmetered))
        for hour, value in zip(made.hours, hourly, strict=True)
    ]
    return csv_reply(f"meter-{meter_id}-end-uses", rows[0], rows)


@router.get("/anomalies/{anomaly_id}/cause")
def get_anomaly_cause(ctx: Ctx, anomaly_id: PathId) -> AnomalyCause:
    """The end use that explains an anomaly of a meter with sub-meters."""
    return end_uses.get_cause(ctx, anomaly_id=anomaly_id)
