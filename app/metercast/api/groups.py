from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.forecasting import MAX_HOURS
from metercast.services.buildings import groups
from metercast.services.buildings.groups import Group, GroupFields
from metercast.services.core.schemas import Moment, Page
from metercast.services.dashboard import group_forecasts
from metercast.services.dashboard.group_forecasts import GroupForecast
from metercast.services.forecasts.issuing import DEFAULT_HOURS
from metercast.services.forecasts.store import Point
from metercast.services.forecasts.vs_actual import ForecastDay
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(prefix="/groups", tags=["Groups"])


class GroupHour(BaseModel):
    timestamp: datetime
    actual: float | None = Field(description="null if any of its meters lacks the hour.")
    forecast: float | None


class GroupComparison(BaseModel):
    hours: list[GroupHour]


@router.post("", status_code=201)
def create_group(ctx: Ctx, fields: GroupFields) -> Group:
    """Cycles, mixed units, and a meter counted with its own sub-meter are refused."""
    return groups.create_group(ctx, fields=fields)


@router.get("")
def list_groups(ctx: Ctx, paging: Paged) -> Page[Group]:
    return groups.list_groups(ctx, paging=paging)


@router.get("/{group_id}")
def get_group(ctx: Ctx, group_id: PathId) -> Group:
    return groups.get_group(ctx, group_id=group_id)


@router.put("/{group_id}")
def replace_group(ctx: Ctx, group_id: PathId, fields: GroupFields) -> Group:
    return groups.replace_group(ctx, group_id=group_id, fields=fields)


@router.delete("/{group_id}", status_code=204)
def delete_group(ctx: Ctx, group_id: PathId) -> None:
    """Its meters stay."""
    groups.delete_group(ctx, group_id=group_id)


@router.get("/{group_id}/forecast", response_model=GroupForecast, responses=ALSO_CSV)
def get_group_forecast(
    ctx: Ctx,
    group_id: PathId,
    as_csv: WantsCsv,
    hours: Annotated[int, Query(ge=1, le=MAX_HOURS)] = DEFAULT_HOURS,
) -> Any:
    """The sum of its meters' latest forecasts, with a band from the sum's own errors."""
    made = group_forecasts.get_group_forecast(ctx, group_id=group_id, hours=hours)
    name = f"group-{group_id}-forecast"
    return csv_reply(name, Point.model_fields, made.points) if as_csv else made


@router.get("/{group_id}/comparison", response_model=GroupComparison, responses=ALSO_CSV)
def get_group_comparison(
    ctx: Ctx,
    group_id: PathId,
    as_csv: WantsCsv,
    start: Moment,
    end: Moment,
    day: ForecastDay = ForecastDay.FIRST,
) -> Any:
    """Each hour's sum of readings, beside the sum of what was forecast."""
    rows = hourly_rows(
        group_forecasts.get_group_vs_actual(ctx, group_id=group_id, start=start, end=end, day=day)
    )
    name = f"group-{group_id}-comparison"
    return csv_reply(name, GroupHour.model_fields, rows) if as_csv else {"hours": rows}
