"""Meters."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class MeterRow(Base):
    __tablename__ = "meters"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    name: Mapped[str]
    measures: Mapped[str]
    unit: Mapped[str]
    role: Mapped[str]
    price_per_unit: Mapped[float | None]
    model: Mapped[str]
    model_settings: Mapped[dict[str, Any]] = mapped_column(default=dict)
    created_at: Mapped[datetime]
    # How the meter's last file was read, for the next one.
    file_series: Mapped[str | None]
    file_answers: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # Kept up to date by imports and backtests, so that lists read no readings.
    first_reading: Mapped[datetime | None]
    last_reading: Mapped[datetime | None]
    recent_error_pct: Mapped[float | None]
    # Grows with each change that calls for a new model.
    data_version: Mapped[int] = mapped_column(default=0)
    # The latest local day for which the daily job has been queued.
    scheduled_day: Mapped[date | None]
    # Deferred, so that a restore may load a sub-meter before its parent.
    parent_id: Mapped[int | None] = mapped_column(
        ForeignKey("meters.id", ondelete="SET NULL", deferrable=True, initially="DEFERRED"),
        index=True,
    )
    end_use: Mapped[str | None]
    peak_kw: Mapped[float | None]
    tilt_degrees: Mapped[float | None]
    azimuth_degrees: Mapped[float | None]
    behind_main: Mapped[bool | None]
    # Grows whenever readings that its forecasts use are taken back, for work under way to see.
    withdrawals: Mapped[int] = mapped_column(default=0, server_default="0")
