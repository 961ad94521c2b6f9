"""Brings a database up to the current schema."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, create_engine, func, inspect, select

from metercast.bundled import MIGRATIONS
from metercast.domain.errors import ConflictError
from metercast.storage.database import Database, plain_errors

VERSION_TABLE = "alembic_version"
_ADVISORY_LOCK = int.from_bytes(b"mtrcast")
# Alembic keeps the migration under way in module globals.
_ONE_UPGRADE_AT_A_TIME = threading.Lock()


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


@cache
def known_revisions() -> tuple[str, ...]:
    """Newest first."""
    scripts = ScriptDirectory.from_config(alembic_config()).walk_revisions()
    return tuple(script.revision for script in scripts)


def current_revision(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def known_revision(connection: Connection) -> str | None:
    """None for an empty database."""
    current = current_revision(connection)
    if current is not None and current not in known_revisions():
        raise ConflictError(
            "This database was written by a newer Metercast. Upgrade Metercast to open it."
        )
    return current


def migrate(database: Database, revision: str = "head") -> None:
    with changing_schema(database) as connection:
        known_revision(connection)
        upgrade(connection, revision)


@contextmanager
def changing_schema(database: Database) -> Iterator[Connection]:
    """One transaction, under a lock, so that two servers may start at once."""
    with plain_errors(), database.writer.connect() as connection:
        if database.is_sqlite:
            # Altering a table means dropping and rebuilding it, and the drop would cascade.
            connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
            connection.detach()
        with connection.begin():
            if not database.is_sqlite:
                connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            yield connection


def upgrade(connection: Connection, revision: str) -> None:
    config = alembic_config()
    config.attributes["connection"] = connection
    with _ONE_UPGRADE_AT_A_TIME:
        command.upgrade(config, revision)


def table_names(revision: str) -> list[str]:
    """Metercast's own tables at a revision. A database may hold other programs' too."""
    engine = create_engine("sqlite://")
    with engine.begin() as connection:
        upgrade(connection, revision)
        names = inspect(connection).get_table_names()
    engine.dispose()
    return [name for name in names if name != VERSION_TABLE]
