"""Copies the whole database into a file, and back into either kind of database.

These take settings and not a context: opening one would upgrade the database first.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path

import psycopg
from sqlalchemy import Connection, Table, make_url, select
from sqlalchemy.exc import DBAPIError

from metercast.domain.errors import ConflictError, NotFoundError, StoreUnavailableError
from metercast.services.core.context import make_data_dir, system_clock
from metercast.settings import Settings
from metercast.storage import archive, portable
from metercast.storage.connections import connected_workers
from metercast.storage.database import Database, plain_errors
from metercast.storage.migrate import VERSION_TABLE, changing_schema, known_revision, upgrade

# A server fills these by itself, so they do not show that anybody has used the database.
_BOOKKEEPING = ("workers", "jobs", "job_claims")


def write_backup(settings: Settings, *, path: Path) -> dict[str, int]:
    """Save every table as it was at one moment. Returns the rows by table."""
    if (
        not settings.database_url
        and not Path(make_url(settings.store_url()).database or "").exists()
    ):
        raise _no_data_error(settings)
    with _open_database(settings) as database, _snapshot(database) as connection:
        revision = known_revision(connection)
        if revision is None:
            raise _no_data_error(settings)
        manifest = archive.Manifest(
            metercast_backup=archive.FORMAT,
            revision=revision,
            written_by=version("metercast"),
            written_at=system_clock(),
            tables={},
        )
        with archive.new_archive(path) as file:
            for table in portable.reflect_tables(connection, revision):
                with closing(portable.read_rows(connection, table)) as batches:
                    manifest.tables[table.name] = archive.TableEntry(
                        columns=table.c.keys(),
                        rows=archive.write_table(file, table.name, batches),
                        last_id=portable.last_id(connection, table),
                    )
            archive.write_manifest(file, manifest)
    return manifest.row_counts()


def restore_backup(settings: Settings, *, path: Path, replace: bool = False) -> dict[str, int]:
    """In one transaction: build the backup's own schema, load it, and upgrade it."""
    if not settings.database_url:
        make_data_dir(settings)
    with (
        archive.open_archive(path) as (file, manifest),
        _open_database(settings) as database,
        changing_schema(database) as connection,
    ):
        _clear(connection, replace=replace)
        upgrade(connection, manifest.revision)
        tables = portable.reflect_tables(connection, manifest.revision)
        if {table.name for table in tables} != manifest.tables.keys():
            raise ValueError("the tables are not those of the revision")
        for table in reversed(tables):
            # A migration may have put rows in.
            connection.execute(table.delete())
        for table in tables:
            entry = manifest.tables[table.name]
            for rows in archive.read_table(file, table.name, entry):
                portable.write_rows(connection, table, entry.columns, rows)
            portable.continue_ids(connection, table, entry.last_id)
        if portable.has_broken_references(connection):
            raise ValueError("rows refer to rows that are missing")
        upgrade(connection, "head")
        # Until the planner has figures, it takes the new tables to be empty.
        if not database.is_sqlite:
            for table in portable.reflect_tables(connection, "head"):
                connection.exec_driver_sql(f'ANALYZE "{table.name}"')
    return manifest.row_counts()


@contextmanager
def _open_database(settings: Settings) -> Iterator[Database]:
    try:
        with closing(Database(settings.store_url())) as database, plain_errors():
            yield database
    except (DBAPIError, psycopg.Error) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        raise StoreUnavailableError(
            f"The database refused ({cause}). Nothing was changed. If it is damaged, restore "
            "into a new database or an empty data folder."
        ) from error


@contextmanager
def _snapshot(database: Database) -> Iterator[Connection]:
    """On SQLite every transaction reads one state."""
    with database.engine.connect() as connection:
        if not database.is_sqlite:
            connection.execution_options(isolation_level="REPEATABLE READ")
        yield connection


def _clear(connection: Connection, *, replace: bool) -> None:
    if running := connected_workers(connection):
        raise ConflictError(
            f"Metercast is running on this database ({', '.join(sorted(running))}). "
            "Stop every server and worker, then restore."
        )
    revision = known_revision(connection)
    if revision is None:
        return
    tables = portable.reflect_tables(connection, revision)
    if not replace and any(_holds_data(connection, table) for table in tables):
        raise ConflictError(
            "This database already holds data. Add --replace to delete that data, or restore "
            "into an empty database."
        )
    for table in reversed(tables):
        table.drop(connection)
    connection.exec_driver_sql(f"DROP TABLE {VERSION_TABLE}")


def _holds_data(connection: Connection, table: Table) -> bool:
    return table.name not in _BOOKKEEPING and bool(
        connection.scalar(select(table.select().exists()))
    )


def _no_data_error(settings: Settings) -> NotFoundError:
    place = "this PostgreSQL database" if settings.database_url else settings.data_dir
    return NotFoundError(
        f"There is no Metercast data in {place}. Set METERCAST_DATA_DIR or "
        "METERCAST_DATABASE_URL as the server has it."
    )
