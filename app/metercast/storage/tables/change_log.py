"""The record of who changed what."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base


class ChangeRow(Base):
    """It refers to no other row, so that it outlives the user and what was deleted."""

    __tablename__ = "changes"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime]
    who: Mapped[str]
    action: Mapped[str]
    effects: Mapped[list[Any]]
