"""Messages on their way to a channel: sent, tried again after a failure, and listed."""

from datetime import datetime, timedelta
from enum import StrEnum

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError
from metercast.services.alerts import apprise_client
from metercast.services.alerts.apprise_client import Message
from metercast.services.alerts.channels import channel_row
from metercast.services.core.context import Context
from metercast.services.core.lookup import find
from metercast.services.core.queue import JobKind, enqueue
from metercast.services.core.schemas import Page, Paging, Record, page_of
from metercast.storage.tables.alerts import ChannelRow, DeliveryRow

BACK_OFF = tuple(timedelta(minutes=minutes) for minutes in (1, 5, 15, 60, 240, 720))
# Another worker takes over a message whose sender has not reported back by then.
DELIVERY_LEASE = timedelta(minutes=5)
_TEST = Message("Test from Metercast", "Alerts from Metercast reach this channel.")


class DeliveryKind(StrEnum):
    ALERT = "alert"
    DIGEST = "digest"
    TEST = "test"


class DeliveryState(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    FAILED = "failed"


class Delivery(Record):
    id: int
    channel_id: int
    kind: DeliveryKind
    title: str
    body: str
    state: DeliveryState
    attempts: int
    next_attempt_at: datetime | None
    error: str | None
    created_at: datetime
    sent_at: datetime | None


def list_deliveries(ctx: Context, *, paging: Paging) -> Page[Delivery]:
    """Newest first."""
    with ctx.read() as session:
        query = select(DeliveryRow).join(ChannelRow).order_by(DeliveryRow.id.desc())
        return page_of(session, query, paging, Delivery.model_validate)


def send_test(ctx: Context, *, channel_id: int) -> Delivery:
    """Sends at once, and only once."""
    with ctx.read() as session:
        url = channel_row(session, channel_id).url
    error = apprise_client.send(url, _TEST)
    with ctx.write() as session:
        channel = channel_row(session, channel_id, lock=True)
        row = add_delivery(session, channel, DeliveryKind.TEST, _TEST, ctx.now())
        row.attempts = 1
        _record_attempt(channel, row, error, ctx.now())
        return Delivery.model_validate(row)


def retry_delivery(ctx: Context, *, delivery_id: int) -> Delivery:
    with ctx.write() as session:
        row = find(session, DeliveryRow, delivery_id, "message", lock=True)
        if row.state == DeliveryState.SENT:
            raise ConflictError("This message has been sent already.")
        if not channel_row(session, row.channel_id).enabled:
            raise ConflictError("This message's channel is paused. Resume it first.")
        row.state, row.next_attempt_at = DeliveryState.WAITING, ctx.now()
        enqueue(session, JobKind.ALERTS, now=ctx.now())
        return Delivery.model_validate(row)


def add_delivery(
    session: Session, channel: ChannelRow, kind: DeliveryKind, message: Message, now: datetime
) -> DeliveryRow:
    row = DeliveryRow(
        channel_id=channel.id,
        kind=kind,
        title=message.title,
        body=message.body,
        state=DeliveryState.WAITING,
        next_attempt_at=now,
        created_at=now,
    )
    session.add(row)
    session.flush()
    return row


def next_due(now: datetime) -> Select[DeliveryRow]:
    enabled = select(ChannelRow.id).where(ChannelRow.enabled)
    due = (DeliveryRow.next_attempt_at <= now) & DeliveryRow.channel_id.in_(enabled)
    return select(DeliveryRow).where(due).order_by(DeliveryRow.id).limit(1)


def send_due(ctx: Context) -> None:
    started = ctx.now()
    while True:
        with ctx.write() as session:
            leased = session.scalar(next_due(started).with_for_update(skip_locked=True))
            if leased is None:
                return
            leased.attempts, leased.next_attempt_at = (
                leased.attempts + 1,
                ctx.now() + DELIVERY_LEASE,
            )
            url = channel_row(session, leased.channel_id).url
        error = apprise_client.send(url, Message(leased.title, leased.body))
        with ctx.write() as session:
            channel = session.get(
                ChannelRow, leased.channel_id, with_for_update={"key_share": True}
            )
            if channel and (row := session.get(DeliveryRow, leased.id)):
                _record_attempt(channel, row, error, ctx.now())


def _record_attempt(
    channel: ChannelRow, row: DeliveryRow, error: str | None, now: datetime
) -> None:
    channel.error, row.error, row.next_attempt_at = error, error, None
    if error is None:
        row.state, row.sent_at = DeliveryState.SENT, now
    elif row.kind == DeliveryKind.TEST or row.attempts > len(BACK_OFF):
        row.state = DeliveryState.FAILED
    else:
        row.next_attempt_at = now + BACK_OFF[row.attempts - 1]
