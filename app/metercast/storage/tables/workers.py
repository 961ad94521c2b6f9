"""The processes that run jobs, and the steps that they have begun."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import Base, owned_by


class WorkerRow(Base):
    """A server or a worker. It counts as dead once the database's clock passes `alive_until`."""

    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    runs_batch: Mapped[bool]
    alive_until: Mapped[datetime]


class ClaimRow(Base):
    """A job's step that has begun and has not ended. Only the holder of `token` may write."""

    __tablename__ = "job_claims"

    job_id: Mapped[int] = owned_by("jobs", primary_key=True)
    worker_id: Mapped[str]
    token: Mapped[str]
    attempts: Mapped[int]
    claimed_at: Mapped[datetime]
