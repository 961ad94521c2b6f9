"""Accuracy targets, the figures that rank the meters, and audited forecasts."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class TargetsRow(Base):
    """Only a meter whose targets are not the installation's has a row."""

    __tablename__ = "accuracy_targets"

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    mape: Mapped[float]
    unusable_pct: Mapped[float]
    nrmse: Mapped[float]


class ScoreRow(Base):
    """How a meter's latest backtests did, so that the ranking reads no readings."""

    __tablename__ = "accuracy_scores"

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    end: Mapped[datetime]
    hours: Mapped[int]
    error_pct: Mapped[float]
    leading_metric: Mapped[str]
    mape: Mapped[float | None]
    nrmse: Mapped[float | None]
    skill: Mapped[float | None]
    unusable_pct: Mapped[float]
    recent_error_pct: Mapped[float | None]
    earlier_error_pct: Mapped[float | None]
    change_pct: Mapped[float | None]
    drifting: Mapped[bool]


class AuditRow(Base):
    """Someone else's forecast of a meter. Its report is worked out from the readings of the day."""

    __tablename__ = "audits"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters", index=True)
    name: Mapped[str]
    filename: Mapped[str | None]
    created_at: Mapped[datetime]
    start: Mapped[datetime]
    end: Mapped[datetime]
    forecast_hours: Mapped[int]
    # A row for each hour from the start: the forecast, and the actual if the file had one.
    points: Mapped[Matrix] = mapped_column(deferred=True)
