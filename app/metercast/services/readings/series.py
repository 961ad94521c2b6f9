"""A meter's readings: fetch them, post them, and see where they have gaps."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.hours import HOUR
from metercast.parsing import read_points
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, site_of
from metercast.services.core.schemas import Record, check_period
from metercast.services.readings.imports import (
    Import,
    Source,
    check_unit,
    find_target,
    series_entry,
    store_entry,
)
from metercast.services.readings.posted import PostedReadings
from metercast.storage.hourly import READINGS


class Gap(Record):
    start: datetime
    end: datetime
    hours: int


class ReadingCoverage(Record):
    hours: int
    missing_hours: int
    gaps: list[Gap] = Field(description="Newest first.")


def get_readings(
    ctx: Context, *, meter_id: int, start: datetime | None = None, end: datetime | None = None
) -> pd.Series:
    check_period(start, end)
    with ctx.read() as session:
        return load_readings(session, meter_row(session, meter_id).id, start, end)


def post_readings(ctx: Context, *, meter_id: int, posted: PostedReadings) -> Import:
    with ctx.write() as session:
        target = find_target(session, meter_id=meter_id, lock=True)
        assert target.meter
        series = read_points(
            [reading.timestamp for reading in posted.readings],
            [reading.value for reading in posted.readings],
            site_of(session, target.building.id),
            unit=posted.unit or target.meter.unit,
            step=timedelta(minutes=posted.interval_minutes) if posted.interval_minutes else None,
            running_total=posted.running_total,
        )
        check_unit(target.meter, series)
        now = ctx.now()
        return store_entry(
            session, target, series_entry(series, now), now=now, source=Source.POSTED
        )


def get_coverage(ctx: Context, *, meter_id: int) -> ReadingCoverage:
    """The hours with a reading, and the gaps between the first and the last."""
    hours = pd.DatetimeIndex(get_readings(ctx, meter_id=meter_id).index)
    missing = np.asarray((hours[1:] - hours[:-1]) // HOUR) - 1
    gaps = [
        Gap(start=hours[i] + HOUR, end=hours[i + 1], hours=int(missing[i]))
        for i in np.flatnonzero(missing)[::-1]
    ]
    return ReadingCoverage(hours=len(hours), missing_hours=int(missing.sum()), gaps=gaps)


def load_readings(
    session: Session, meter_id: int, start: datetime | None, end: datetime | None
) -> pd.Series:
    return READINGS.read(session, meter_id, start, end)["value"]
