"""Issued forecasts, and the daily peaks worked out from them."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import ColumnElement, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class ForecastRow(Base):
    __tablename__ = "forecasts"
    __table_args__ = (
        UniqueConstraint("meter_id", "kind", "day"),
        Index(None, "meter_id", "end"),
        FRESH_IDS,
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters")
    kind: Mapped[str]
    # The local day of a scheduled forecast or a backtest; each day has at most one of each.
    day: Mapped[date | None]
    replay: Mapped[bool]
    issued_at: Mapped[datetime]
    start: Mapped[datetime]
    end: Mapped[datetime]
    timezone: Mapped[str]
    model: Mapped[str]
    model_version: Mapped[int | None]
    data_version: Mapped[int]
    latest_reading: Mapped[datetime | None]
    # The method, notes, day totals and weather source.
    details: Mapped[dict[str, Any]]
    # A row for each hour: forecast, lower, upper, temperature.
    points: Mapped[Matrix]
    # A row for each hour: usual pattern, weather, calendar, recent level.
    parts: Mapped[Matrix | None]
    # Once readings behind it are taken back: the time from which its hours no longer count.
    withdrawn_from: Mapped[datetime | None]
    # Where it drew on a pool of other buildings.
    pool_trained_at: Mapped[datetime | None] = mapped_column(index=True)

    @classmethod
    def stands(cls) -> ColumnElement[bool]:
        return cls.withdrawn_from.is_(None)


class PeakRow(Base):
    """The highest hour that is forecast for a local day of a building with a contracted power."""

    __tablename__ = "forecast_peaks"

    building_id: Mapped[int] = owned_by("buildings", primary_key=True)
    day_start: Mapped[datetime] = mapped_column(primary_key=True)
    hour: Mapped[datetime]
    power_kw: Mapped[float]
    # The newest forecast that the building had when this was worked out.
    forecast_id: Mapped[int]
