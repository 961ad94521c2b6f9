"""What became of the files in the watched folder."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base


class WatchedFileRow(Base):
    """A file that was taken from the watched folder. It may have named no building at all."""

    __tablename__ = "watched_files"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    folder: Mapped[str]
    filename: Mapped[str]
    outcome: Mapped[str]
    detail: Mapped[str]
    moved_to: Mapped[str]
    handled_at: Mapped[datetime] = mapped_column(index=True)
