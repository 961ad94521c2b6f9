"""Hourly readings."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import CLUSTERED, Base, owned_by


class ReadingRow(Base):
    __tablename__ = "readings"
    __table_args__ = CLUSTERED

    meter_id: Mapped[int] = owned_by("meters", primary_key=True)
    hour: Mapped[datetime] = mapped_column(primary_key=True)
    value: Mapped[float]
    # No foreign key: it would need an index as large as the table, and both go with the meter.
    import_id: Mapped[int]
