"""A building's date ranges, and suggested corrections to its calendar."""

from datetime import date
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class DateRangeRow(Base):
    __tablename__ = "date_ranges"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    first_day: Mapped[date]
    last_day: Mapped[date]
    category: Mapped[str]
    name: Mapped[str]
    yearly: Mapped[bool]


class SuggestionRow(Base):
    __tablename__ = "calendar_suggestions"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    meter_id: Mapped[int] = owned_by("meters", index=True)
    kind: Mapped[str]
    text: Mapped[str]
    first_day: Mapped[date | None]
    last_day: Mapped[date | None]
    category: Mapped[str | None]
    # Monday to Sunday for a suggested week, and else empty.
    weekly: Mapped[list[Any]]
    dismissed: Mapped[bool] = mapped_column(default=False)
