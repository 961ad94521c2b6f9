"""Reads and writes the values of a building's drivers."""

from datetime import datetime
from enum import StrEnum

import numpy as np
import pandas as pd
from sqlalchemy import BigInteger, delete, select, type_coerce
from sqlalchemy.orm import Session

from metercast.domain.drivers import Driver, hourly_frame
from metercast.domain.hours import DAY
from metercast.storage.bulk import load_rows
from metercast.storage.hourly import to_seconds, to_times
from metercast.storage.tables.drivers import DriverRow, DriverValueRow


class DriverStep(StrEnum):
    DAILY = "daily"
    HOURLY = "hourly"


# Its name in the OpenAPI document, which generated clients use.
DriverStep.__name__ = DriverStep.__qualname__ = "Step"


def driver_rows(session: Session, building_id: int) -> list[DriverRow]:
    query = select(DriverRow).filter_by(building_id=building_id).order_by(DriverRow.id)
    return list(session.scalars(query))


def read_values(
    session: Session, row: DriverRow, start: datetime | None = None, end: datetime | None = None
) -> pd.Series:
    """By the times that `stored_times` gives, from `start` to `end`, both included."""
    hour = DriverValueRow.hour
    query = select(type_coerce(hour, BigInteger), DriverValueRow.value)
    query = query.where(DriverValueRow.driver_id == row.id).order_by(hour)
    if start and end:
        query = query.where(hour.between(start, end))
    found = np.array([tuple(each) for each in session.execute(query)], float).reshape(-1, 2)
    return pd.Series(found[:, 1], to_times(found[:, 0]))


def replace_values(session: Session, row: DriverRow, given: pd.Series) -> None:
    """Times that are not given keep their values, and NaN takes one away."""
    start, end = given.index.min(), given.index.max()
    kept = read_values(session, row, start, end).drop(given.index, errors="ignore")
    values = pd.concat([kept, given.dropna()]).sort_index()
    span = (DriverValueRow.driver_id == row.id) & DriverValueRow.hour.between(start, end)
    session.execute(delete(DriverValueRow).where(span))
    rows = [(row.id, *pair) for pair in zip(to_seconds(values.index).tolist(), values, strict=True)]
    if rows:
        columns = ["driver_id", "hour", "value"]
        load_rows(session.connection(), DriverValueRow.__tablename__, columns, rows)


def stored_times(driver: Driver) -> pd.Series:
    times = pd.DatetimeIndex(pd.to_datetime(driver.values.index, utc=True)).as_unit("us")
    return driver.values.set_axis(times).astype(float).sort_index()


def as_driver(row: DriverRow, values: pd.Series) -> Driver:
    if row.step == DriverStep.HOURLY:
        return Driver(row.name, False, values)
    return Driver(row.name, True, values.set_axis(pd.Index(pd.DatetimeIndex(values.index).date)))


def load_drivers(
    session: Session, building_id: int, timezone: str, start: datetime, end: datetime
) -> pd.DataFrame | None:
    """What a forecast takes."""
    drivers = [
        as_driver(row, read_values(session, row, start - 2 * DAY, end + DAY))
        for row in driver_rows(session, building_id)
    ]
    return hourly_frame(drivers, timezone)
