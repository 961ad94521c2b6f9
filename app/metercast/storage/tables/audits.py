"""Audited forecasts."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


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
