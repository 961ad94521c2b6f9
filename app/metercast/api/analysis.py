from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.domain.hours import HOUR
from metercast.evaluation.analysis import Analysis
from metercast.forecasting import HISTORY_NEEDED
from metercast.services.studies import analysis
from metercast.web.params import Ctx, PathId

router = APIRouter(tags=["Models"])

Table = Literal["temperature", "correlations", "trend", "patterns"]


@router.get("/meters/{meter_id}/analysis", response_model=Analysis, responses=ALSO_CSV)
def get_analysis(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    days: Annotated[int, Query(ge=1, le=HISTORY_NEEDED.days)] = analysis.ANALYSED_DAYS,
    table: Table = "temperature",
) -> Any:
    """Use against temperature, correlations, and trend and patterns. `table` chooses the CSV."""
    found = analysis.get_analysis(ctx, meter_id=meter_id, days=days)
    if not as_csv:
        return found
    columns, rows = _table(found, table)
    named = (dict(zip(columns, row, strict=True)) for row in rows)
    return csv_reply(f"meter-{meter_id}-{table}", columns, named)


def _table(found: Analysis, table: Table) -> tuple[tuple[str, ...], list[tuple[Any, ...]]]:
    split = found.decomposition
    if table == "temperature":
        return ("day", "category", "temperature_c", "use"), sorted(
            (each.day, group.category, each.temperature_c, each.use)
            for group in found.by_temperature
            for each in group.days
        )
    if table == "correlations":
        keys, matrix = found.correlations.keys, found.correlations.matrix
        return ("input", *keys), [(key, *row) for key, row in zip(keys, matrix, strict=True)]
    if table == "trend":
        hours = zip(split.use, split.trend, split.rest, strict=True) if split else ()
        rows = [(split.start + i * HOUR, *parts) for i, parts in enumerate(hours) if split]
        return ("timestamp", "use", "trend", "rest"), rows
    return ("weekday", "hour", "weekly", "daily"), [
        (hour // 24 + 1, hour % 24, split.weekly[hour], split.daily[hour % 24])
        for hour in range(7 * 24)
        if split
    ]
