"""What the database knows of itself and of the processes that are connected to it."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, event, func, select, text

from metercast.storage.database import Database

_PREFIX = "metercast "
_OURS = "FROM pg_stat_activity WHERE datname = current_database() AND usename = current_user"


def database_time(connection: Connection) -> datetime:
    """The one clock that processes on different machines share."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
    return now


def is_read_only(connection: Connection) -> bool:
    if connection.dialect.name == "sqlite":
        return False
    return bool(connection.scalar(select(func.current_setting("transaction_read_only") == "on")))


def name_connections(database: Database, worker_id: str) -> None:
    """Let other processes tell which connections are this one's."""
    if database.is_sqlite:
        return

    @event.listens_for(database.engine, "do_connect")
    def name(_dialect: Any, _record: Any, _arguments: Any, options: dict[str, Any]) -> None:
        options["application_name"] = _PREFIX + worker_id

    database.engine.dispose()


def connected_workers(connection: Connection) -> list[str]:
    if connection.dialect.name == "sqlite":
        return []
    query = text(
        f"SELECT DISTINCT application_name {_OURS} AND starts_with(application_name, :ours)"
    )
    return [name.removeprefix(_PREFIX) for name in connection.scalars(query, {"ours": _PREFIX})]


def disconnect_worker(connection: Connection, worker_id: str) -> None:
    """A process that froze inside a transaction would hold its locks for ever."""
    if connection.dialect.name != "sqlite":
        query = text(f"SELECT pg_terminate_backend(pid) {_OURS} AND application_name = :name")
        connection.execute(query, {"name": _PREFIX + worker_id})
