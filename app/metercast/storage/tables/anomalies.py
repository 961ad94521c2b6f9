"""Anomalies, what users said about them, and how each meter is watched."""

from datetime import date, datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class AnomalyRow(Base):
    __tablename__ = "anomalies"
    __table_args__ = (Index(None, "meter_id", "end"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters")
    start: Mapped[datetime]
    end: Mapped[datetime] = mapped_column(index=True)
    kind: Mapped[str]
    pattern: Mapped[str]
    is_alert: Mapped[bool]
    ongoing: Mapped[bool]
    excess: Mapped[float]
    # The amount that costs money: extra use, or output lost. A meter fault has none.
    loss: Mapped[float | None]
    # Without the cost, which follows the meter's price.
    sentence: Mapped[str]
    chart_start: Mapped[datetime]
    # A row for each hour: actual, expected.
    chart: Mapped[Matrix]
    # One with a mark or a comment is kept when the readings no longer show it.
    detected: Mapped[bool]
    mark: Mapped[str | None]
    marked_at: Mapped[datetime | None]
    # The hours that the mark covers: those that the user saw, and any that the event gained.
    marked_start: Mapped[datetime | None]
    marked_end: Mapped[datetime | None]


class CommentRow(Base):
    __tablename__ = "anomaly_comments"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    anomaly_id: Mapped[int] = owned_by("anomalies", index=True)
    meter_id: Mapped[int] = owned_by("meters", index=True)
    author: Mapped[str | None]
    text: Mapped[str]
    created_at: Mapped[datetime]


class WatchRow(Base):
    """How a meter is watched."""

    __tablename__ = "meter_watches"

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    # The role that its anomalies were judged for; null while it has no readings.
    judged_role: Mapped[str | None]
    # The data version and the day of the latest reading behind its calendar suggestions.
    suggested_version: Mapped[int | None]
    suggested_day: Mapped[date | None]
    watch_silence: Mapped[bool] = mapped_column(default=True)
    silent_after_hours: Mapped[int | None]
    learnt_hours: Mapped[int | None]
