"""Each database's own fastest way to load and read many rows."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from sqlalchemy import Connection, Double, LargeBinary, Select, cast, func

from metercast.storage.columns import Matrix


def load_rows(
    connection: Connection, table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """The values go to the driver as they are, without the conversions of the column types."""
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table)} ({', '.join(map(quote, columns))})"
    if connection.dialect.name == "sqlite":
        placeholders = ", ".join("?" * len(columns))
        if listed := list(map(tuple, rows)):
            connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({placeholders})", listed)
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def read_numbers(connection: Connection, query: Select[*tuple[Any, ...]]) -> Matrix:
    """The rows, in no particular order, with NaN for NULL."""
    columns = list(query.selected_columns)
    if connection.dialect.name == "sqlite":
        cells: list[float | None] = []
        # Straight from the driver, a few at a time: thousands of live rows set off Python's
        # garbage collector, which takes longer than the query.
        with connection.execute(query) as result:
            while rows := result.cursor.fetchmany(500):
                cells.extend(chain.from_iterable(rows))
        return np.array(cells, dtype=float).reshape(-1, len(columns))
    # One packed value for each column spares both sides from writing and parsing every number.
    packed = (
        func.string_agg(
            func.float8send(func.coalesce(cast(each, Double), np.nan)), b"", type_=LargeBinary
        )
        for each in columns
    )
    values = connection.execute(query.with_only_columns(*packed)).one()
    return np.column_stack([np.frombuffer(each or b"", ">f8") for each in values]).astype(float)
