"""Jobs, the processes that run them, and the leases on their steps."""

from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class JobRow(Base):
    """Work to do, written in the transaction that calls for it and then handed to DBOS."""

    __tablename__ = "jobs"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    building_id: Mapped[int | None] = owned_by("buildings", index=True)
    meter_id: Mapped[int | None] = owned_by("meters", index=True)
    # What is left to do, as lists by name.
    work: Mapped[dict[str, Any]]
    state: Mapped[str] = mapped_column(index=True)
    workflow_id: Mapped[str]
    dispatched: Mapped[bool] = mapped_column(default=False)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    queued_at: Mapped[datetime]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]


class WorkerRow(Base):
    """A server or a worker. It counts as dead once the database's clock passes `alive_until`."""

    __tablename__ = "workers"

    id: Mapped[str] = mapped_column(primary_key=True)
    runs_batch: Mapped[bool]
    alive_until: Mapped[datetime]


class LeaseRow(Base):
    """The lease on a job's step that is under way. Only the holder of `token` may write."""

    __tablename__ = "job_claims"

    job_id: Mapped[int] = owned_by("jobs", primary_key=True)
    worker_id: Mapped[str]
    token: Mapped[str]
    attempts: Mapped[int]
    claimed_at: Mapped[datetime]
