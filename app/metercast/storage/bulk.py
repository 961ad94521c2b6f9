"""Each database's own fastest way to load rows."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection


def load_rows(
    connection: Connection, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """The values go to the driver as they are, without the conversions of the column types."""
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * len(columns))
        if listed := list(map(tuple, rows)):
            connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({marks})", listed)
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
