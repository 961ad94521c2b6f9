"""Preferences of the installation."""

from typing import Any

from sqlalchemy import JSON
from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import Base


class PreferenceRow(Base):
    """A choice made for the whole installation."""

    __tablename__ = "preferences"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[Any] = mapped_column(JSON)
