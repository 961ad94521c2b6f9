"""The versions of each meter's model."""

from datetime import datetime
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class ModelRow(Base):
    __tablename__ = "models"
    __table_args__ = (UniqueConstraint("meter_id", "version"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters")
    version: Mapped[int]
    name: Mapped[str]
    status: Mapped[str]
    reason: Mapped[str | None]
    trained_at: Mapped[datetime]
    data_version: Mapped[int]
    info: Mapped[dict[str, Any]]
    # Only the model in use keeps its text.
    text: Mapped[str | None] = mapped_column(deferred=True)
