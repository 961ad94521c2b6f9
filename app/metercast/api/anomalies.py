from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query
from pydantic import BaseModel

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.services.anomalies import listing, marks, overdue_readings
from metercast.services.anomalies.listing import Anomaly, Comment, Order, Selection, Show
from metercast.services.anomalies.marks import NewComment, NewMark
from metercast.services.anomalies.overdue_readings import Silence, SilenceChanges
from metercast.services.buildings.buildings import Currency
from metercast.services.core.schemas import EVERYTHING, Id, Moment, Page
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Anomalies"])

_COLUMNS = [name for name in Anomaly.model_fields if name != "suggestion"]


class AnomalyHour(BaseModel):
    timestamp: datetime
    actual: float | None
    expected: float | None


class AnomalyHours(BaseModel):
    hours: list[AnomalyHour]


def _selection(
    show: Annotated[Show, Query(description="`open` are the alerts without a mark.")] = Show.ALL,
    order: Order = Order.COST,
    start: Moment | None = None,
    end: Moment | None = None,
) -> Selection:
    return Selection(show, order, start=start, end=end)


Selected = Annotated[Selection, Depends(_selection)]


@router.get("/anomalies", response_model=Page[Anomaly], responses=ALSO_CSV)
def list_anomalies(
    ctx: Ctx,
    selection: Selected,
    paging: Paged,
    as_csv: WantsCsv,
    building_id: Id | None = None,
    currency: Currency | None = None,
) -> Any:
    """Those that touch the period. Costs are ranked within each currency. The CSV is not paged."""
    selection = replace(selection, building_id=building_id, currency=currency)
    page = listing.list_anomalies(ctx, selection=selection, paging=EVERYTHING if as_csv else paging)
    if not as_csv:
        return page
    rows = (
        dict(each) | {"comments": "\n".join(comment.text for comment in each.comments)}
        for each in page.items
    )
    return csv_reply("anomalies", _COLUMNS, rows)


@router.get("/meters/{meter_id}/anomalies", response_model=Page[Anomaly], responses=ALSO_CSV)
def list_anomalies_of_meter(
    ctx: Ctx, meter_id: PathId, selection: Selected, paging: Paged, as_csv: WantsCsv
) -> Any:
    return list_anomalies(ctx, replace(selection, meter_id=meter_id), paging, as_csv)


@router.get("/anomalies/{anomaly_id}")
def get_anomaly(ctx: Ctx, anomaly_id: PathId) -> Anomaly:
    return listing.get_anomaly(ctx, anomaly_id=anomaly_id)


@router.get("/anomalies/{anomaly_id}/hours", response_model=AnomalyHours, responses=ALSO_CSV)
def get_anomaly_hours(ctx: Ctx, anomaly_id: PathId, as_csv: WantsCsv) -> Any:
    """Actual and expected use, with up to a day on each side."""
    rows = hourly_rows(listing.get_anomaly_hours(ctx, anomaly_id=anomaly_id))
    if as_csv:
        return csv_reply(f"anomaly-{anomaly_id}", AnomalyHour.model_fields, rows)
    return {"hours": rows}


@router.put("/anomalies/{anomaly_id}/mark")
def mark_anomaly(ctx: Ctx, anomaly_id: PathId, fields: NewMark) -> Anomaly:
    """Any mark but `acknowledged` decides how training treats the hours, and retrains."""
    return marks.mark_anomaly(ctx, anomaly_id=anomaly_id, fields=fields)


@router.post("/anomalies/{anomaly_id}/comments", status_code=201)
def add_anomaly_comment(ctx: Ctx, anomaly_id: PathId, fields: NewComment) -> Comment:
    return marks.add_comment(ctx, anomaly_id=anomaly_id, fields=fields)


@router.delete("/anomalies/{anomaly_id}/comments/{comment_id}", status_code=204)
def delete_anomaly_comment(ctx: Ctx, anomaly_id: PathId, comment_id: PathId) -> None:
    marks.delete_comment(ctx, anomaly_id=anomaly_id, comment_id=comment_id)


@router.get("/meters/{meter_id}/silence")
def get_silence(ctx: Ctx, meter_id: PathId) -> Silence:
    """When the meter counts as silent, and whether it is."""
    return overdue_readings.get_silence(ctx, meter_id=meter_id)


@router.patch("/meters/{meter_id}/silence")
def update_silence(ctx: Ctx, meter_id: PathId, changes: SilenceChanges) -> Silence:
    return overdue_readings.update_silence(ctx, meter_id=meter_id, changes=changes)
