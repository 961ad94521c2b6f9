"""Groups of meters."""

from datetime import datetime

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class GroupRow(Base):
    __tablename__ = "groups"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    created_at: Mapped[datetime]


class GroupPartRow(Base):
    """A meter or another group. With neither, the part was deleted and the sum is unknown.

    No column is called `meter_id`: a user's scope would drop a part, and so change the sum.
    """

    __tablename__ = "group_parts"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    group_id: Mapped[int] = owned_by("groups", index=True)
    part_meter_id: Mapped[int | None] = mapped_column(
        ForeignKey("meters.id", ondelete="SET NULL"), index=True
    )
    part_group_id: Mapped[int | None] = mapped_column(ForeignKey("groups.id", ondelete="SET NULL"))
    sign: Mapped[int]
