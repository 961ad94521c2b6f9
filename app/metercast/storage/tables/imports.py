"""The ledger of imports, from which the readings and the uploaded weather follow."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class ImportRow(Base):
    """One import, of readings if it has a meter and else of weather."""

    __tablename__ = "imports"
    __table_args__ = (Index(None, "meter_id", "end"), FRESH_IDS)

    id: Mapped[int] = mapped_column(primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", index=True)
    meter_id: Mapped[int | None] = owned_by("meters")
    source: Mapped[str]
    filename: Mapped[str | None]
    imported_at: Mapped[datetime]
    undone_at: Mapped[datetime | None]
    start: Mapped[datetime]
    end: Mapped[datetime]
    added: Mapped[int]
    replaced: Mapped[int]
    unchanged: Mapped[int]
    # The meter's remembered answers that this import changed, each as [before, after].
    answers: Mapped[dict[str, Any]] = mapped_column(default=dict)
    # Of weather: a row for each hour, with its start in seconds and then its values. The readings
    # that an import brought are in `ReadingWeekRow`.
    hours: Mapped[Matrix | None] = mapped_column(deferred=True)
    withdrawn: Mapped[int] = mapped_column(server_default="0")
    # The building's time zone at the time, and which of its clocks placed the file's times in UTC.
    # The clock is null where the times stated their own, and both are null for imports by 0.1.0.
    timezone: Mapped[str | None]
    site_clock: Mapped[str | None]
