"""Stores readings or weather as an import, lists imports, and undoes them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.hours import HOUR
from metercast.domain.units import Unit
from metercast.numerics.types import Ints
from metercast.parsing import MeterSeries
from metercast.parsing.results import SiteClock
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find, meter_row, meter_rows
from metercast.services.core.queue import (
    Period,
    refresh_after_small_post,
    refresh_meter,
    refresh_parent,
    withdraw_forecasts,
)
from metercast.services.core.schemas import Page, Paging, Record, as_name, page_of
from metercast.services.readings.arrivals import Arrivals, arrivals_of, from_part, whole_hours
from metercast.services.readings.ledger import Counts, Move, ReadingsImport, plan_rebuild, plan_undo
from metercast.services.readings.weather_ledger import WeatherImport, undo_weather
from metercast.storage.columns import Matrix
from metercast.storage.hourly import READINGS, to_seconds, to_time
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.meters import MeterRow

# Fewer new hours than this, posted by a script, wait for the daily training.
MIN_POSTED_HOURS_TO_RETRAIN = 24


class Source(StrEnum):
    FILE = "file"
    POSTED = "posted"
    SIMULATED = "simulated"


class Import(Record):
    id: int | None = Field(description="null where nothing changed, so nothing was recorded.")
    building_id: int
    meter_id: int | None = Field(description="null for weather.")
    source: Source
    filename: str | None
    imported_at: datetime
    undone_at: datetime | None
    start: datetime
    end: datetime
    added: int = Field(description="Hours that had no value before.")
    replaced: int = Field(description="Hours whose value this import changed.")
    unchanged: int
    withdrawn: int = Field(0, description="Hours that this import's counter reads showed false.")


@dataclass(frozen=True)
class LedgerEntry:
    """What an import brings: arrivals, or a matrix with each hour's start and then its values."""

    content: Arrivals | Matrix
    site_clock: SiteClock | None = None


@dataclass(frozen=True)
class ImportTarget:
    """Where an import goes: a meter's readings, or without a meter the building's weather."""

    building: BuildingRow
    meter: MeterRow | None = None

    @property
    def keys(self) -> dict[str, int | None]:
        return {"building_id": self.building.id, "meter_id": self.meter.id if self.meter else None}


def find_target(
    session: Session, *, building_id: int | None = None, meter_id: int | None = None, lock: bool
) -> ImportTarget:
    """A building is always locked before its meters, so that two writers cannot deadlock."""
    if meter_id is not None:
        building_id = meter_row(session, meter_id).building_id
    assert building_id is not None
    building = building_row(session, building_id, lock=lock)
    return ImportTarget(
        building, None if meter_id is None else meter_row(session, meter_id, lock=lock)
    )


def list_imports(
    ctx: Context, *, paging: Paging, meter_id: int | None = None, building_id: int | None = None
) -> Page[Import]:
    """A meter's imports, or a building's weather imports, newest first."""
    with ctx.read() as session:
        target = find_target(session, building_id=building_id, meter_id=meter_id, lock=False)
        query = select(ImportRow).filter_by(**target.keys).order_by(ImportRow.id.desc())
        return page_of(session, query, paging, Import.model_validate)


def get_import(ctx: Context, *, import_id: int) -> Import:
    with ctx.read() as session:
        return Import.model_validate(find(session, ImportRow, import_id, "import"))


def undo_import(ctx: Context, *, import_id: int) -> Import:
    """Make the hours what they would be had this import never happened."""
    with ctx.write() as session:
        row = find(session, ImportRow, import_id, "import")
        target = find_target(session, building_id=row.building_id, meter_id=row.meter_id, lock=True)
        session.refresh(row)
        if row.undone_at:
            raise ConflictError("This import is already undone. Upload it again to bring it back.")
        row.undone_at = ctx.now()
        if target.meter:
            _undo_readings(session, target, row, ctx.now())
        else:
            _refresh_after_change(session, target, undo_weather(session, row), ctx.now())
        return Import.model_validate(row)


def rebuild_hours(
    session: Session, target: ImportTarget, now: datetime, moves: Mapping[int, Move] | None = None
) -> Counts:
    """Derive all of a locked meter's hours afresh, in the time zone that its building has now.

    `moves` first gives the readings of some imports, by id, other times.
    """
    assert target.meter
    timezone = target.building.timezone
    change, periods = plan_rebuild(session, target.meter.id, timezone, moves or {})
    for import_id, (start, end) in periods.items():
        row = session.get_one(ImportRow, import_id)
        row.start, row.end, row.timezone = to_time(start), to_time(end), timezone
    change.apply(0)
    _refresh_after_change(session, target, change.changed, now)
    if len(change.changed):
        withdraw_forecasts(session, target.meter, now, changed=_span(change.changed))
    return change.counts


def series_entry(series: MeterSeries, now: datetime) -> LedgerEntry:
    """Some exports pad the rest of today with zeros, so what lies in the future is left out."""
    arrivals = arrivals_of(series)
    arrivals = arrivals.take(arrivals.starts <= now.timestamp())
    if not len(arrivals):
        raise InvalidInputError(
            "All these readings lie in the future. Check the dates, and the order of day and month."
        )
    return LedgerEntry(arrivals, series.site_clock)


def frame_entry(hourly: pd.DataFrame) -> LedgerEntry:
    hourly = hourly.dropna(how="all").sort_index()
    return LedgerEntry(np.column_stack([to_seconds(hourly.index), hourly.to_numpy(float)]))


def check_unit(meter: MeterRow, series: MeterSeries) -> None:
    if series.unit != meter.unit:
        raise InvalidInputError(
            f"These readings are in {series.unit.symbol}, but “{meter.name}” counts in "
            f"{Unit(meter.unit).symbol}. Import them into a meter with that unit."
        )


def count_changes(session: Session, target: ImportTarget, entry: LedgerEntry) -> Counts:
    """What storing the entry would do."""
    return plan_import(session, target, entry).counts


def plan_import(
    session: Session, target: ImportTarget, entry: LedgerEntry
) -> ReadingsImport | WeatherImport:
    content = entry.content
    if not target.meter:
        assert not isinstance(content, Arrivals)
        return WeatherImport(session, target.building.id, content)
    if not isinstance(content, Arrivals):
        content = from_part(whole_hours(content[:, 0].astype(np.int64), content[:, 1]))
    return ReadingsImport(session, target.meter.id, target.building.timezone, content)


def store_entry(
    session: Session,
    target: ImportTarget,
    entry: LedgerEntry,
    *,
    now: datetime,
    source: Source,
    filename: str | None = None,
    plan: ReadingsImport | WeatherImport | None = None,
) -> Import:
    """Record an import into a locked target, unless it brings nothing new.

    `plan` is what `plan_import` gave for the entry, if the caller has it already.
    """
    plan = plan or plan_import(session, target, entry)
    counts, (start, end) = plan.counts, plan.period()
    row = ImportRow(
        **target.keys,
        **asdict(counts),
        source=source,
        filename=as_name(filename) if filename else None,
        imported_at=now,
        start=to_time(start),
        end=to_time(end),
        hours=None if target.meter else entry.content,
        timezone=target.building.timezone,
        site_clock=entry.site_clock,
    )
    if plan.brings_news():
        session.add(row)
        session.flush()
        plan.apply(row.id)
        only_adds = source is Source.POSTED and not (counts.replaced or counts.withdrawn)
        retrain = not (only_adds and counts.added < MIN_POSTED_HOURS_TO_RETRAIN)
        _refresh_after_change(session, target, plan.changed, now, retrain=retrain)
        if target.meter and counts.withdrawn:
            withdraw_forecasts(session, target.meter, now, changed=_span(plan.changed))
    return Import.model_validate(row)


def _undo_readings(session: Session, target: ImportTarget, row: ImportRow, now: datetime) -> None:
    assert target.meter
    _forget_answers(target.meter, row)
    period = int(row.start.timestamp()), int(row.end.timestamp())
    change = plan_undo(session, target.meter.id, target.building.timezone, row.id, period)
    change.apply(row.id)
    _refresh_after_change(session, target, change.changed, now)
    # A forecast may have seen the import's hours even if a later import has since replaced them.
    moments = [row.start, row.end, *(_span(change.changed) if len(change.changed) else ())]
    withdraw_forecasts(session, target.meter, now, changed=(min(moments), max(moments)))


def _forget_answers(meter: MeterRow, undone: ImportRow) -> None:
    """A wrong answer is a common reason for an undo, and must not misread the next file too."""
    answers = dict(meter.file_answers)
    for key, (before, after) in undone.answers.items():
        if answers.get(key) == after:
            answers[key] = before
    meter.file_answers = {key: answer for key, answer in answers.items() if answer}


def _refresh_after_change(
    session: Session, target: ImportTarget, hours: Ints, now: datetime, *, retrain: bool = True
) -> None:
    if not len(hours):
        return
    if target.meter:
        target.meter.first_reading, target.meter.last_reading = READINGS.extent(
            session, target.meter.id
        )
        target.meter.recent_error_pct = None if retrain else target.meter.recent_error_pct
    meters = [target.meter] if target.meter else meter_rows(session, target.building.id, lock=True)
    for meter in meters:
        if retrain:
            refresh_meter(session, meter, now, changed=[_span(hours)])
        else:
            refresh_after_small_post(session, meter, now, changed=_span(hours))
    if target.meter and retrain:
        refresh_parent(session, target.meter.parent_id, now, changed=[_span(hours)])


def _span(hours: Ints) -> Period:
    return to_time(hours[0]), to_time(hours[-1]) + HOUR
