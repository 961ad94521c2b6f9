"""Brings a database up to the current schema."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import func, select

from metercast.bundled import MIGRATIONS
from metercast.domain.errors import ConflictError
from metercast.storage.database import Database, plain_errors

_ADVISORY_LOCK = int.from_bytes(b"mtrcast")


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


def migrate(database: Database, revision: str = "head") -> None:
    """Upgrade in one transaction, under a lock, so that two servers may start at once."""
    config = alembic_config()
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with plain_errors(), database.writer.connect() as connection:
        if database.is_sqlite:
            # Altering a table means dropping and rebuilding it, and the drop would cascade.
            connection.connection.cursor().execute("PRAGMA foreign_keys = OFF")
            connection.detach()
        with connection.begin():
            if not database.is_sqlite:
                connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
            current = MigrationContext.configure(connection).get_current_revision()
            if current is not None and current not in known:
                raise ConflictError(
                    "This database was written by a newer Metercast. Upgrade Metercast to open it."
                )
            config.attributes["connection"] = connection
            command.upgrade(config, revision)
