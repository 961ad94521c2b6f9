"""Drivers of use, such as occupancy, and their values."""

from datetime import datetime

from sqlalchemy import UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import CLUSTERED, FRESH_IDS, Base, owned_by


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
