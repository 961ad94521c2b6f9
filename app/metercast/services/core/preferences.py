"""Choices made for the whole installation, each stored as one record."""

from typing import TypeVar
from zlib import crc32

from pydantic import BaseModel
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from metercast.storage.tables.preferences import PreferenceRow

P = TypeVar("P", bound=BaseModel)


def load_preference(session: Session, name: str, shape: type[P]) -> P:
    """The shape's defaults stand in for what was never chosen."""
    row = session.get(PreferenceRow, name)
    return shape.model_validate(row.value if row else {})


def store_preference(session: Session, name: str, value: BaseModel) -> None:
    session.merge(PreferenceRow(name=name, value=value.model_dump(mode="json")))


def lock_preference(session: Session, name: str) -> None:
    """Hold a name, stored or not, until the transaction ends. SQLite has one writer anyway."""
    if session.connection().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(crc32(name.encode()))))
