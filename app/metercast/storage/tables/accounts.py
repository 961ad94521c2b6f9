"""Users, and how they prove who they are."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from metercast.storage.tables.base import FRESH_IDS, Base, owned_by


class UserRow(Base):
    __tablename__ = "users"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    email: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    role: Mapped[str]
    # Apart from the grants, so that deleting a user's last building does not open all the others.
    sees_all: Mapped[bool]
    created_at: Mapped[datetime]


class GrantRow(Base):
    """A building that a limited user may see."""

    __tablename__ = "grants"

    user_id: Mapped[int] = owned_by("users", primary_key=True)
    building_id: Mapped[int] = owned_by("buildings", primary_key=True)


class SessionRow(Base):
    __tablename__ = "sessions"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    user_id: Mapped[int] = owned_by("users", index=True)
    secret_hash: Mapped[str] = mapped_column(unique=True)
    address: Mapped[str]
    created_at: Mapped[datetime]
    last_used_at: Mapped[datetime]


class TokenRow(Base):
    __tablename__ = "tokens"
    __table_args__ = FRESH_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    user_id: Mapped[int] = owned_by("users", index=True)
    name: Mapped[str]
    secret_hash: Mapped[str] = mapped_column(unique=True)
    read_only: Mapped[bool]
    created_at: Mapped[datetime]
    last_used_at: Mapped[datetime | None]


class AttemptRow(Base):
    """A recent try at a password or a set-up code that has not succeeded."""

    __tablename__ = "attempts"

    id: Mapped[int] = mapped_column(primary_key=True)
    email_hash: Mapped[str]
    address: Mapped[str]
    at: Mapped[datetime] = mapped_column(index=True)
