"""Whole tables as plain JSON values, which mean the same on SQLite and PostgreSQL.

Bytes are base64, dates and times ISO 8601, and a JSON column is its text.
"""

from base64 import b64decode, b64encode
from collections.abc import Callable, Generator, Sequence
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection, Table

from metercast.storage.bulk import load_rows
from metercast.storage.migrate import table_names

Rows = list[list[Any]]
_Conversions = dict[int, Callable[[Any], Any]]

# A row with text or bytes can be a whole model or import, so few are held at once.
_NUMERIC_ROWS_AT_ONCE = 10_000
_OTHER_ROWS_AT_ONCE = 20

_TO_PLAIN: dict[type, Callable[[Any], Any]] = {
    sa.LargeBinary: lambda data: b64encode(data).decode(),
    sa.Date: lambda day: day.isoformat(),
    # SQLite compares these as text, so they must be just as SQLAlchemy writes them.
    sa.Time: lambda time: time.isoformat("microseconds"),
    sa.DateTime: lambda moment: moment.isoformat(" ", "microseconds"),
    # SQLite hands back a JSON number as a number.
    sa.JSON: str,
}


def reflect_tables(connection: Connection, revision: str) -> list[Table]:
    """As the database has them, each after those that it refers to."""
    metadata = sa.MetaData()
    metadata.reflect(connection, only=table_names(revision))
    return metadata.sorted_tables


def read_rows(connection: Connection, table: Table) -> Generator[Rows]:
    as_text = sa.type_coerce if connection.dialect.name == "sqlite" else sa.cast
    columns = [as_text(c, sa.Text) if isinstance(c.type, sa.JSON) else c for c in table.c]
    is_numeric = all(isinstance(c.type, sa.Integer | sa.Float) for c in table.c)
    query = sa.select(*columns).order_by(*table.primary_key)
    query = query.execution_options(
        yield_per=_NUMERIC_ROWS_AT_ONCE if is_numeric else _OTHER_ROWS_AT_ONCE
    )
    conversions = _conversions(list(table.c), _TO_PLAIN)
    with connection.execute(query) as result:
        for rows in result.partitions():
            yield _converted(list(map(list, rows)), conversions)


def write_rows(connection: Connection, table: Table, columns: Sequence[str], rows: Rows) -> None:
    conversions = _conversions([table.c[name] for name in columns], {sa.LargeBinary: b64decode})
    load_rows(connection, table.name, columns, _converted(rows, conversions))


def last_id(connection: Connection, table: Table) -> int:
    """The highest id that the table has given out, to a row that may since have been deleted."""
    if connection.dialect.name == "sqlite":
        query = sa.text("SELECT seq FROM sqlite_sequence WHERE name = :name")
        return connection.scalar(query, {"name": table.name}) or 0
    sequence = _sequence(connection, table)
    query = sa.text("SELECT pg_sequence_last_value(CAST(:sequence AS regclass))")
    return connection.scalar(query, {"sequence": sequence}) or 0


def continue_ids(connection: Connection, table: Table, given_out: int) -> None:
    if table.autoincrement_column is None:
        return
    last = max(
        given_out, connection.scalar(sa.select(sa.func.max(table.autoincrement_column))) or 0
    )
    if connection.dialect.name == "sqlite":
        values = {"name": table.name, "last": last}
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), values)
    elif last:
        query = sa.text("SELECT setval(CAST(:sequence AS regclass), :last)")
        connection.execute(query, {"sequence": _sequence(connection, table), "last": last})


def has_broken_references(connection: Connection) -> bool:
    """PostgreSQL raises for one by itself; SQLite checks none while its schema changes."""
    if connection.dialect.name != "sqlite":
        # A table cannot be migrated while its deferred checks are still to come.
        connection.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
        return False
    return connection.exec_driver_sql("PRAGMA foreign_key_check").first() is not None


def _sequence(connection: Connection, table: Table) -> str | None:
    column = table.autoincrement_column
    if column is None:
        return None
    name: str | None = connection.scalar(
        sa.select(sa.func.pg_get_serial_sequence(table.name, column.name))
    )
    return name


def _conversions(
    columns: Sequence[sa.Column[Any]], by_type: dict[type, Callable[[Any], Any]]
) -> _Conversions:
    return {
        position: convert
        for position, column in enumerate(columns)
        for kind, convert in by_type.items()
        if isinstance(column.type, kind)
    }


def _converted(rows: Rows, conversions: _Conversions) -> Rows:
    for position, convert in conversions.items():
        for row in rows:
            if row[position] is not None:
                row[position] = convert(row[position])
    return rows
