"""Comparisons of models and experiments on a meter, and what their steps have found so far."""

from datetime import date, datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.columns import Matrix
from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class StudyRow(Base):
    __tablename__ = "studies"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    meter_id: Mapped[int] = owned_by("meters", index=True)
    kind: Mapped[str]
    state: Mapped[str]
    models: Mapped[list[Any]]
    first_day: Mapped[date]
    last_day: Mapped[date]
    # What each step does, in words.
    steps: Mapped[list[Any]]
    steps_done: Mapped[int] = mapped_column(default=0)
    summary: Mapped[str | None]
    error: Mapped[str | None]
    created_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    plan: Mapped[dict[str, Any]] = mapped_column(deferred=True)
    result: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    # A row for each hour: its start in seconds, the reading, then each ranked model's forecast,
    # lower and upper bound.
    hours: Mapped[Matrix | None] = mapped_column(deferred=True)


class StudyStepRow(Base):
    """Kept only until the study ends."""

    __tablename__ = "study_steps"

    study_id: Mapped[int] = owned_by("studies", primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    outcome: Mapped[str]
