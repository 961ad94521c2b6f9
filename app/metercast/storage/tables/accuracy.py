"""Accuracy targets, and the figures that rank the meters."""

from datetime import datetime

from sqlalchemy.orm import Mapped

from metercast.storage.tables.base import Base, owned_by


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
