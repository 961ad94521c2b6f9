from typing import Any

from fastapi import APIRouter

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.alerts import channels, deliveries
from metercast.services.alerts.channels import Channel, ChannelChanges, NewChannel
from metercast.services.alerts.deliveries import Delivery
from metercast.services.core.schemas import EVERYTHING, Page
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(prefix="/alerts", tags=["Alerts"])


@router.post("/channels", status_code=201)
def create_channel(ctx: Ctx, fields: NewChannel) -> Channel:
    return channels.create_channel(ctx, fields=fields)


@router.get("/channels")
def list_channels(ctx: Ctx, paging: Paged) -> Page[Channel]:
    return channels.list_channels(ctx, paging=paging)


@router.get("/channels/{channel_id}")
def get_channel(ctx: Ctx, channel_id: PathId) -> Channel:
    return channels.get_channel(ctx, channel_id=channel_id)


@router.patch("/channels/{channel_id}")
def update_channel(ctx: Ctx, channel_id: PathId, changes: ChannelChanges) -> Channel:
    return channels.update_channel(ctx, channel_id=channel_id, changes=changes)


@router.delete("/channels/{channel_id}", status_code=204)
def delete_channel(ctx: Ctx, channel_id: PathId) -> None:
    channels.delete_channel(ctx, channel_id=channel_id)


@router.post("/channels/{channel_id}/tests", status_code=201)
def send_test_alert(ctx: Ctx, channel_id: PathId) -> Delivery:
    """Sends a message now. The reply's `state` and `error` say how that went."""
    return deliveries.send_test(ctx, channel_id=channel_id)


@router.get("/deliveries", response_model=Page[Delivery], responses=ALSO_CSV)
def list_deliveries(ctx: Ctx, paging: Paged, as_csv: WantsCsv) -> Any:
    """The messages of the last 60 days, newest first. The CSV is not paged."""
    page = deliveries.list_deliveries(ctx, paging=EVERYTHING if as_csv else paging)
    return csv_reply("alerts", Delivery.model_fields, page.items) if as_csv else page


@router.post("/deliveries/{delivery_id}/retry", status_code=202)
def retry_delivery(ctx: Ctx, delivery_id: PathId) -> Delivery:
    return deliveries.retry_delivery(ctx, delivery_id=delivery_id)
