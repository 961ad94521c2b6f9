"""The models pooled over buildings."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base


class PoolRow(Base):
    """A model of many buildings, kept so that each new meter need not train it again."""

    __tablename__ = "pools"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    # Not unique: two processes may train the same pool at once.
    name: Mapped[str]
    trained_at: Mapped[datetime]
    # The meters that it learnt from, and their buildings' sizes.
    members: Mapped[list[Any]]
    text: Mapped[str] = mapped_column(deferred=True)
