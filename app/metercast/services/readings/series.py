"""A meter's readings: fetch them, post them, and see where they have gaps."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain.hours import HOUR
from metercast.parsing import read_points
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, site_of, timezone_of
from metercast.services.core.schemas import Record, check_period
from metercast.services.readings.arrivals import are_close
from metercast.services.readings.derivation import MeterHistory
from metercast.services.readings.derived_hours import PEAK_PERIODS
from metercast.services.readings.imports import (
    Import,
    Source,
    check_unit,
    find_target,
    plan_import,
    series_entry,
    store_entry,
)
from metercast.services.readings.ledger import ReadingsImport
from metercast.services.readings.post_warnings import post_warnings
from metercast.services.readings.posted import PostedReadings
from metercast.services.readings.weeks import WEEK, MeterWeeks
from metercast.storage.hourly import READINGS, to_seconds
from metercast.storage.tables.meters import MeterRow


class PostedImport(Import):
    warnings: list[str] = Field(description="What looks wrong. The readings are kept even so.")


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


def post_readings(ctx: Context, *, meter_id: int, posted: PostedReadings) -> PostedImport:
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
        entry = series_entry(series, now)
        plan = plan_import(session, target, entry)
        assert isinstance(plan, ReadingsImport)
        warnings = post_warnings(session, target.meter, plan)
        stored = store_entry(session, target, entry, now=now, source=Source.POSTED, plan=plan)
    return PostedImport(**dict(stored), warnings=warnings)


def get_peak_power(
    ctx: Context, *, meter_id: int, start: datetime | None = None, end: datetime | None = None
) -> pd.DataFrame:
    """Each stored hour's `value`, and its highest mean power over 15 and 30 minutes of the clock.

    Power is in kW, or in m3 an hour. It is NaN where the readings are too coarse to tell.
    """
    check_period(start, end)
    with ctx.read() as session:
        return load_peak_power(session, meter_row(session, meter_id), start, end)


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


def load_peak_power(
    session: Session, meter: MeterRow, start: datetime | None, end: datetime | None
) -> pd.DataFrame:
    stored = READINGS.read(session, meter.id, start, end)
    peaks = np.full((len(stored), len(PEAK_PERIODS)), np.nan)
    if len(stored):
        starts = to_seconds(stored.index)
        span = int(starts[0]), int(starts[-1]) + 1
        weeks = [span[0] // WEEK, span[1] // WEEK]
        history = MeterHistory(MeterWeeks(session, meter.id), timezone_of(session, meter), weeks)
        derived = history.derive([span], PEAK_PERIODS).hours
        _, rows, found = np.intersect1d(starts, derived.starts, return_indices=True)
        # An hour that an earlier release worked out may not be what its readings give today.
        agrees = are_close(stored["value"].to_numpy()[rows], derived.values[found])
        peaks[rows[agrees]] = derived.peaks[found[agrees]]
    names = (f"peak_{period // 60}_min" for period in PEAK_PERIODS)
    return stored.assign(**dict(zip(names, peaks.T, strict=True)))
