"""Decides each minute what every channel should be told."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, delete, exists, or_, select
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR
from metercast.services.alerts import messages
from metercast.services.alerts.channels import buildings_of
from metercast.services.alerts.deliveries import DeliveryKind, add_delivery, next_due, send_due
from metercast.services.alerts.messages import MAX_ITEMS_LISTED, Item
from metercast.services.anomalies.detection_job import plan_detection
from metercast.services.anomalies.listing import (
    COST,
    IS_OPEN,
    REPEATS_PARENT,
    anomalies_of,
    anomalies_where,
    page_of_anomalies,
)
from metercast.services.anomalies.overdue_readings import is_silent
from metercast.services.core.context import Context
from metercast.services.core.queue import JobKind, enqueue
from metercast.services.core.schemas import Paging
from metercast.services.dashboard.portfolio import overviews_of
from metercast.services.forecasts.peaks import is_over_contract, update_peaks
from metercast.services.jobs.daily_schedule import due_day
from metercast.storage.tables.alerts import AlertedRow, ChannelRow, DeliveryRow
from metercast.storage.tables.anomalies import AnomalyRow
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import PeakRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow

# Older events are history. A weekly upload still brings the whole week's.
MAX_ALERT_AGE = timedelta(days=8)
# What comes up in the meantime goes out together.
MIN_ALERT_INTERVAL = timedelta(minutes=15)
DELIVERIES_KEPT = timedelta(days=60)
DIGEST_PERIOD = 7 * DAY
DIGEST_BUILDINGS = Paging(limit=25)
DIGEST_ANOMALIES = Paging(limit=5)
SILENCE, PEAK = "silence", "peak"

# The first few items of some news, and a record of all of it.
News = tuple[list[Item], list[AlertedRow]]


def plan_alerts(ctx: Context) -> None:
    plan_detection(ctx)
    update_peaks(ctx)
    now = ctx.now()
    with ctx.read() as session:
        channel_ids = session.scalars(select(ChannelRow.id).where(ChannelRow.enabled)).all()
    for channel_id in channel_ids:
        with ctx.write() as session:
            if channel := session.get(ChannelRow, channel_id, with_for_update={"key_share": True}):
                _plan_alert(session, channel, now, ctx.settings.public_url)
                _plan_digest(session, channel, now, ctx.settings.public_url)
    with ctx.write() as session:
        session.execute(delete(DeliveryRow).where(DeliveryRow.created_at < now - DELIVERIES_KEPT))
        if session.scalar(next_due(now)):
            enqueue(session, JobKind.ALERTS, now=now)


def run_alerts_job(ctx: Context, job: JobRow) -> None:
    send_due(ctx)


def _plan_alert(session: Session, channel: ChannelRow, now: datetime, url: str | None) -> None:
    if channel.alerted_at and now < channel.alerted_at + MIN_ALERT_INTERVAL:
        return
    news = [find(session, channel, now) for find in (_new_peaks, _new_anomalies, _new_silences)]
    items = [item for listed, _ in news for item in listed]
    alerted = [row for _, rows in news for row in rows]
    if items:
        for row in alerted:
            row.channel_id = channel.id
        session.add_all(alerted)
        message = messages.alert_message(items, len(alerted), url)
        add_delivery(session, channel, DeliveryKind.ALERT, message, now)
        channel.alerted_at = now


def _plan_digest(session: Session, channel: ChannelRow, now: datetime, url: str | None) -> None:
    if channel.digest_time is None:
        return
    day = due_day(now, channel.timezone, channel.digest_time)
    if channel.digest_day and day <= channel.digest_day:
        return
    channel.digest_day = day
    overviews = overviews_of(session, _in_scope(channel), DIGEST_BUILDINGS, now)
    query = anomalies_where(
        IS_OPEN, ~REPEATS_PARENT, AnomalyRow.end > now - DIGEST_PERIOD, _in_scope(channel)
    )
    if overviews.total:
        anomalies = page_of_anomalies(session, query, DIGEST_ANOMALIES, now)
        message = messages.digest_message(day, overviews, anomalies, url)
        add_delivery(session, channel, DeliveryKind.DIGEST, message, now)


def _new_anomalies(session: Session, channel: ChannelRow, now: datetime) -> News:
    wanted: list[ColumnElement[bool]] = [AnomalyRow.loss.is_(None)] if channel.on_fault else []
    if channel.on_waste:
        unpriced = MeterRow.price_per_unit.is_(None) & (AnomalyRow.loss >= channel.min_amount)
        wanted += [channel.min_cost <= COST, unpriced]
    if not wanted:
        return [], []
    overlaps = (AlertedRow.start < AnomalyRow.end) & (AlertedRow.end > AnomalyRow.start)
    is_new = _not_yet_sent(channel, AnomalyRow.kind, overlaps, AlertedRow.meter_id == MeterRow.id)
    query = anomalies_where(
        IS_OPEN, ~REPEATS_PARENT, AnomalyRow.end > now - MAX_ALERT_AGE, or_(*wanted), is_new
    )
    found = anomalies_of(session, query, now)
    alerted = [
        AlertedRow(
            building_id=each.building_id,
            meter_id=each.meter_id,
            topic=each.kind,
            start=each.start,
            end=each.end,
        )
        for each in found
    ]
    return [messages.anomaly_item(each) for each in found[:MAX_ITEMS_LISTED]], alerted


def _new_silences(session: Session, channel: ChannelRow, now: datetime) -> News:
    items, alerted = [], []
    same = (AlertedRow.meter_id == MeterRow.id) & (AlertedRow.start >= MeterRow.last_reading)
    query = select(MeterRow, BuildingRow).join(BuildingRow).order_by(MeterRow.id)
    query = query.where(is_silent(now), _not_yet_sent(channel, SILENCE, same))
    for meter, building in session.execute(query) if channel.on_silence else ():
        assert meter.last_reading is not None
        items.append(messages.silence_item(meter, building, meter.last_reading, now))
        period = {"start": meter.last_reading, "end": now}
        alerted.append(
            AlertedRow(building_id=building.id, meter_id=meter.id, topic=SILENCE, **period)
        )
    return items, alerted


def _new_peaks(session: Session, channel: ChannelRow, now: datetime) -> News:
    items, alerted = [], []
    is_new = _not_yet_sent(channel, PEAK, AlertedRow.start == PeakRow.day_start)
    query = select(PeakRow, BuildingRow).join(BuildingRow).order_by(PeakRow.hour)
    query = query.where(is_over_contract(now), is_new)
    for peak, building in session.execute(query) if channel.on_peak else ():
        items.append(messages.peak_item(peak, building))
        period = {"start": peak.day_start, "end": peak.hour + HOUR}
        alerted.append(AlertedRow(building_id=building.id, topic=PEAK, **period))
    return items, alerted


def _in_scope(channel: ChannelRow) -> ColumnElement[bool]:
    return BuildingRow.id.in_(buildings_of(channel))


def _not_yet_sent(
    channel: ChannelRow, topic: Any, *same: ColumnElement[bool]
) -> ColumnElement[bool]:
    """The channel hears of the building, and has not heard this."""
    return _in_scope(channel) & ~exists().where(
        AlertedRow.building_id == BuildingRow.id,
        AlertedRow.channel_id == channel.id,
        AlertedRow.topic == topic,
        *same,
    )
