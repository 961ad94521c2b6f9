"""Bulk reads and writes of the tables that have a row for each hour."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, cast

import numpy as np
import pandas as pd
from sqlalchemy import BigInteger, ColumnElement, Table, delete, select, type_coerce
from sqlalchemy.orm import Session

from metercast.domain.weather import WEATHER_COLUMNS
from metercast.storage.bulk import load_rows, read_numbers
from metercast.storage.columns import Matrix
from metercast.storage.tables.readings import ReadingRow
from metercast.storage.tables.weather import WeatherRow


def to_time(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def to_times(seconds: Any) -> pd.DatetimeIndex:
    stamps = np.asarray(seconds).astype(np.int64).astype("datetime64[s]")
    return pd.DatetimeIndex(stamps.astype("datetime64[us]"), tz="UTC")


def to_seconds(times: "pd.Index[Any]") -> np.ndarray:
    return np.asarray(pd.DatetimeIndex(times).as_unit("s").astype("int64"))


@dataclass(frozen=True)
class HourlyTable:
    """As a matrix, a row is the hour's start in seconds, then `columns`, then the import's id."""

    table: Table
    owner: str
    columns: tuple[str, ...]

    def read(
        self, session: Session, owner_id: int, start: datetime | None, end: datetime | None
    ) -> pd.DataFrame:
        rows = self.read_matrix(session, owner_id, start, end)
        return pd.DataFrame(rows[:, 1:-1], to_times(rows[:, 0]), list(self.columns))

    def read_matrix(
        self, session: Session, owner_id: int, start: datetime | None, end: datetime | None
    ) -> Matrix:
        column = self.table.c
        wanted = [type_coerce(column.hour, BigInteger), *column[*self.columns], column.import_id]
        query = select(*wanted).where(*self._within(owner_id, start, end))
        rows = read_numbers(session.connection(), query)
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def extent(
        self, session: Session, owner_id: int, before: datetime | None = None
    ) -> tuple[datetime | None, datetime | None]:
        """The first and the last hour stored."""
        hour = self.table.c.hour
        one = select(hour).where(*self._within(owner_id, None, before)).limit(1)
        return session.scalar(one.order_by(hour)), session.scalar(one.order_by(hour.desc()))

    def replace(
        self, session: Session, owner_id: int, start: datetime, end: datetime, rows: Matrix
    ) -> None:
        """Make `rows` all that is stored in the period."""
        session.execute(delete(self.table).where(*self._within(owner_id, start, end)))
        if not len(rows):
            return
        values = np.where(np.isnan(rows[:, 1:-1]), np.array(None), rows[:, 1:-1])
        hours, imports = rows[:, 0].astype(np.int64), rows[:, -1].astype(np.int64)
        records = zip(
            [owner_id] * len(rows),
            hours.tolist(),
            *values.T.tolist(),
            imports.tolist(),
            strict=True,
        )
        names = [self.owner, "hour", *self.columns, "import_id"]
        load_rows(session.connection(), self.table.name, names, records)

    def _within(
        self, owner_id: int, start: datetime | None, end: datetime | None
    ) -> list[ColumnElement[bool]]:
        conditions = [self.table.c[self.owner] == owner_id]
        if start is not None:
            conditions.append(self.table.c.hour >= start)
        if end is not None:
            conditions.append(self.table.c.hour < end)
        return conditions


READINGS = HourlyTable(cast(Table, ReadingRow.__table__), "meter_id", ("value",))
WEATHER = HourlyTable(cast(Table, WeatherRow.__table__), "building_id", WEATHER_COLUMNS)
