"""Readings as they arrived, and the hours that follow from them."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import CLUSTERED, Base, owned_by


class ReadingRow(Base):
    __tablename__ = "readings"
    __table_args__ = CLUSTERED

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    hour: Mapped[datetime] = mapped_column(primary_key=True)
    value: Mapped[float]
    # No foreign key: it would need an index as large as the table, and both go with the meter.
    import_id: Mapped[int]


class ReadingWeekRow(Base):
    """All that the imports in force brought for one week of a meter, at its own resolution."""

    __tablename__ = "reading_weeks"

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    # Whole weeks since 1970 began, in UTC.
    week: Mapped[int] = mapped_column(primary_key=True)
    # What the week's counter reads show, as the bits of `CounterTrait`.
    counter_traits: Mapped[int]
    # By an import's id, the earlier imports that brought the very same, which is stored once.
    repeats: Mapped[dict[str, Any]]
    # A row for each interval or read, in order of time and then of import: start, length (0 for a
    # read), value, factor to kWh or m3, 1 for a new meter's first read, and import. The start and
    # the import are differences from the row before, which pack to almost nothing.
    arrivals: Mapped[Matrix]
