"""Where alerts go, and what has gone there."""

from datetime import date, datetime, time

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class ChannelRow(Base):
    __tablename__ = "alert_channels"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    # A secret.
    url: Mapped[str]
    service: Mapped[str]
    enabled: Mapped[bool]
    all_buildings: Mapped[bool]
    # A user's channel hears only of the buildings that the user sees, and goes with the account.
    user_id: Mapped[int | None] = owned_by("users")
    on_waste: Mapped[bool]
    on_fault: Mapped[bool]
    on_silence: Mapped[bool]
    on_peak: Mapped[bool]
    min_cost: Mapped[float]
    min_amount: Mapped[float]
    digest_time: Mapped[time | None]
    timezone: Mapped[str]
    # The latest local day whose digest is dealt with.
    digest_day: Mapped[date | None]
    alerted_at: Mapped[datetime | None]
    # Why the latest attempt to send failed, if it did.
    error: Mapped[str | None]
    created_at: Mapped[datetime]


class ChannelBuildingRow(Base):
    __tablename__ = "alert_channel_buildings"

    channel_id: Mapped[int] = owned_by("alert_channels", primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", primary_key=True)


class AlertedRow(Base):
    """What a channel has been told. It goes by period, so it outlives an undo and a re-import."""

    __tablename__ = "alerts_told"
    __table_args__ = (Index(None, "building_id", "channel_id", "topic"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    channel_id: Mapped[int] = owned_by("alert_channels")
    building_id: Mapped[int] = owned_by("buildings")
    meter_id: Mapped[int | None] = owned_by("meters")
    # A kind of anomaly, `silence` or `peak`.
    topic: Mapped[str]
    start: Mapped[datetime]
    end: Mapped[datetime]


class DeliveryRow(Base):
    __tablename__ = "alert_deliveries"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    channel_id: Mapped[int] = owned_by("alert_channels", index=True)
    kind: Mapped[str]
    title: Mapped[str]
    body: Mapped[str]
    state: Mapped[str]
    attempts: Mapped[int] = mapped_column(default=0)
    next_attempt_at: Mapped[datetime | None] = mapped_column(index=True)
    error: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(index=True)
    sent_at: Mapped[datetime | None]
