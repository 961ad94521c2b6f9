"""Buildings."""

from datetime import datetime, time
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base


class BuildingRow(Base):
    __tablename__ = "buildings"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str]
    # The name, case-folded in Python: the two databases fold and sort letters differently.
    search_name: Mapped[str] = mapped_column(index=True)
    timezone: Mapped[str]
    country: Mapped[str | None]
    subdivision: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    type: Mapped[str | None]
    floor_area_m2: Mapped[float | None]
    units: Mapped[int | None]
    currency: Mapped[str | None]
    contracted_power_kw: Mapped[float | None]
    forecast_time: Mapped[time]
    weekly_pattern: Mapped[list[Any]]
    closed_on_holidays: Mapped[bool] = mapped_column(default=True)
    # Which simulated building this is, if any.
    simulation: Mapped[str | None] = mapped_column(unique=True)
    created_at: Mapped[datetime]

    @property
    def simulated(self) -> bool:
        return self.simulation is not None
