"""Groups of meters, drivers of use, and the models pooled over buildings."""

from datetime import datetime
from typing import Any

from sqlalchemy import ForeignKey, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import CLUSTERED, FRESH_IDS, Base, owned_by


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


class DriverRow(Base):
    __tablename__ = "drivers"
    __table_args__ = (UniqueConstraint("building_id", "name"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings")
    name: Mapped[str]
    step: Mapped[str]
    changed_at: Mapped[datetime]


class DriverValueRow(Base):
    __tablename__ = "driver_values"
    __table_args__ = CLUSTERED

    driver_id: Mapped[int] = owned_by("drivers", primary_key=True)
    # A day is stored as its date's midnight in UTC, so that it outlives a change of time zone.
    hour: Mapped[datetime] = mapped_column(primary_key=True)
    value: Mapped[float]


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
