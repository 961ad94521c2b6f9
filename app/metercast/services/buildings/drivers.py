"""A building's drivers, such as its guests or its production, past and planned."""

from datetime import date, datetime, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from metercast.domain import drivers
from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.hours import DAY, HOUR, floor_hour
from metercast.domain.meter_kinds import USES
from metercast.parsing import Finding, read_drivers
from metercast.services.buildings.driver_store import (
    DriverStep,
    as_driver,
    driver_rows,
    read_values,
    replace_values,
    stored_times,
)
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find, meter_rows, site_of
from metercast.services.core.queue import JobKind, Period, enqueue_for, refresh_meter
from metercast.services.core.schemas import (
    Day,
    Moment,
    Name,
    Page,
    Paging,
    Record,
    RequestModel,
    Status,
    Upload,
    as_name,
    page_of,
)
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.drivers import DriverRow, DriverValueRow
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.model_versions import ModelRow

MAX_DRIVERS = 8
MAX_POSTED_VALUES = 100_000
MAX_DRIVER_VALUE = 1e12
# A change to fewer past days than this waits for the daily training.
MIN_CHANGE_TO_RETRAIN = timedelta(days=3)


class Driver(Record):
    id: int
    building_id: int
    name: str
    step: DriverStep
    count: int
    first_day: date | None
    last_day: date | None
    changed_at: datetime


class DriverValue(RequestModel):
    day: Day | None = Field(None, description="For a daily driver: the building's own day.")
    timestamp: Moment | None = Field(None, description="For an hourly one: the hour's start.")
    value: float | None = Field(
        ge=-MAX_DRIVER_VALUE, le=MAX_DRIVER_VALUE, description="null clears it."
    )


class PostedDriver(RequestModel):
    name: Name = Field(examples=["Guests"])
    values: list[DriverValue] = Field(min_length=1, max_length=MAX_POSTED_VALUES)


class DriverChange(Record):
    driver: Driver
    added: int
    replaced: int = Field(description="Values that were changed or cleared.")
    unchanged: int


class DriverImport(Record):
    changes: list[DriverChange]
    added: int
    replaced: int
    understood: list[Finding]
    skipped: list[str]


class DriverEffect(Record):
    """What the drivers did for the model in use, on recent days that it did not learn from."""

    meter_id: int
    meter_name: str
    verdict: Literal["helped", "no_help", "untested"]
    drivers: list[str] = Field(description="Those that move the forecast.")
    error_pct: float | None
    error_without_pct: float | None


def list_drivers(ctx: Context, *, building_id: int, paging: Paging) -> Page[Driver]:
    with ctx.read() as session:
        query = select(DriverRow).filter_by(building_id=building_row(session, building_id).id)
        return page_of(
            session, query.order_by(DriverRow.id), paging, lambda r: _summarise(session, r)
        )


def has_drivers(ctx: Context, *, building_id: int) -> bool:
    with ctx.read() as session:
        return bool(driver_rows(session, building_id))


def get_values(ctx: Context, *, driver_id: int) -> drivers.Driver:
    with ctx.read() as session:
        row = find(session, DriverRow, driver_id, "driver")
        return as_driver(row, read_values(session, row))


def import_drivers(ctx: Context, *, building_id: int, upload: Upload) -> DriverImport:
    """Each column of numbers goes to the driver of its name. All or nothing."""
    with ctx.read() as session:
        site = site_of(session, building_id)
    export = read_drivers(upload.data, site, upload.answers)
    with ctx.write() as session:
        building = building_row(session, building_id, lock=True)
        changes = [store_driver(session, building, each, ctx.now()) for each in export.drivers]
    return DriverImport(
        changes=changes,
        added=sum(change.added for change in changes),
        replaced=sum(change.replaced for change in changes),
        understood=list(export.understood),
        skipped=list(export.skipped),
    )


def post_driver(ctx: Context, *, building_id: int, posted: PostedDriver) -> DriverChange:
    is_daily = posted.values[0].day is not None
    if any((bool(v.day), bool(v.timestamp)) != (is_daily, not is_daily) for v in posted.values):
        raise InvalidInputError("Give every value a day, or else give every value a timestamp.")
    times = pd.Index([each.day or each.timestamp for each in posted.values])
    if times.has_duplicates:
        raise InvalidInputError(f"{times[times.duplicated()][0]} is given twice. Give it once.")
    values = pd.Series([each.value for each in posted.values], times, dtype=float)
    with ctx.write() as session:
        building = building_row(session, building_id, lock=True)
        if not is_daily and not _are_whole_hours(pd.DatetimeIndex(times), building.timezone):
            raise InvalidInputError("A timestamp must be the start of an hour. Average finer ones.")
        return store_driver(
            session, building, drivers.Driver(posted.name, is_daily, values), ctx.now()
        )


def delete_driver(ctx: Context, *, driver_id: int) -> None:
    with ctx.write() as session:
        row = find(session, DriverRow, driver_id, "driver")
        building_row(session, row.building_id, lock=True)
        stored = read_values(session, row)
        session.delete(row)
        _refresh_after_change(session, row.building_id, stored.index, ctx.now())


def get_effects(ctx: Context, *, building_id: int) -> list[DriverEffect]:
    with ctx.read() as session:
        query = (
            select(MeterRow.id, MeterRow.name, ModelRow.info)
            .join(ModelRow)
            .where(MeterRow.building_id == building_row(session, building_id).id)
            .where(MeterRow.role.in_(USES), ModelRow.status == Status.IN_USE)
        )
        rows = session.execute(query.order_by(MeterRow.id)).all()
    return [
        DriverEffect(
            meter_id=meter_id,
            meter_name=name,
            verdict=_effect_of(info),
            drivers=info.get("drivers_kept", []),
            error_pct=info.get("error_pct"),
            error_without_pct=info.get("error_without_drivers_pct"),
        )
        for meter_id, name, info in rows
    ]


def store_driver(
    session: Session, building: BuildingRow, driver: drivers.Driver, now: datetime
) -> DriverChange:
    """Into a locked building."""
    row, given = _find_or_add_row(session, building, driver, now), stored_times(driver)
    if given.abs().max() > MAX_DRIVER_VALUE:
        raise InvalidInputError(f"A value of “{row.name}” is absurdly large. Check that column.")
    old = read_values(session, row, given.index[0], given.index[-1]).reindex(given.index)
    differs = ~np.isclose(given, old, rtol=1e-9, atol=0, equal_nan=True)
    if differs.any():
        replace_values(session, row, given[differs])
        row.changed_at = now
        _refresh_after_change(session, building.id, given.index[differs], now)
    added = int((differs & old.isna()).sum())
    return DriverChange(
        driver=_summarise(session, row),
        added=added,
        replaced=int(differs.sum()) - added,
        unchanged=int((~differs).sum()),
    )


def _effect_of(model_info: dict[str, Any]) -> Literal["helped", "no_help", "untested"]:
    if model_info.get("drivers_used"):
        return "helped"
    return "untested" if model_info.get("error_without_drivers_pct") is None else "no_help"


def _are_whole_hours(times: pd.DatetimeIndex, timezone: str) -> bool:
    return not ((times - floor_hour(times[0], timezone)) % HOUR).total_seconds().any()


def _find_or_add_row(
    session: Session, building: BuildingRow, driver: drivers.Driver, now: datetime
) -> DriverRow:
    name, step = (
        as_name(driver.name) or "Driver",
        DriverStep.DAILY if driver.is_daily else DriverStep.HOURLY,
    )
    rows = driver_rows(session, building.id)
    row = next((each for each in rows if each.name.casefold() == name.casefold()), None)
    if row and row.step != step:
        raise ConflictError(
            f"“{row.name}” has {row.step} values, and these are {step}. "
            "Give them another name, or delete the old ones first."
        )
    if row is None:
        if len(rows) >= MAX_DRIVERS:
            raise ConflictError(
                f"A building has at most {MAX_DRIVERS} drivers. Delete one, or leave columns out."
            )
        row = DriverRow(building_id=building.id, name=name, step=step, changed_at=now)
        session.add(row)
        session.flush()
    return row


def _refresh_after_change(
    session: Session, building_id: int, times: pd.Index, now: datetime
) -> None:
    if times.empty:
        return
    for meter in meter_rows(session, building_id, lock=True):
        if meter.role not in USES or not meter.last_reading:
            continue
        past: Period = (times[0], min(times[-1] + DAY, meter.last_reading))
        if past[1] - past[0] >= MIN_CHANGE_TO_RETRAIN:
            refresh_meter(session, meter, now, changed=[past])
            continue
        if past[0] < past[1]:
            periods = [[moment.isoformat() for moment in past]]
            enqueue_for(session, JobKind.ANOMALIES, meter, now, periods=periods)
        if times[-1] + DAY > now:
            refresh_meter(session, meter, now, retrain=False)


def _summarise(session: Session, row: DriverRow) -> Driver:
    hour = DriverValueRow.hour
    query = select(func.count(), func.min(hour), func.max(hour)).filter_by(driver_id=row.id)
    count, *ends = session.execute(query).one()
    zone = (
        "UTC" if row.step == DriverStep.DAILY else building_row(session, row.building_id).timezone
    )
    first, last = (pd.Timestamp(end).tz_convert(zone).date() if end else None for end in ends)
    return Driver(
        id=row.id,
        building_id=row.building_id,
        name=row.name,
        step=DriverStep(row.step),
        count=count,
        first_day=first,
        last_day=last,
        changed_at=row.changed_at,
    )
