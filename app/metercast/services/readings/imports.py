"""Stores readings or weather as an import, lists imports, and undoes them."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum

import numpy as np
import pandas as pd
from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import ConflictError, InvalidInputError
from metercast.domain.hours import HOUR, ceil_hour, floor_hour
from metercast.domain.units import Unit
from metercast.parsing import Fragment, MeterSeries
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find, meter_row, meter_rows
from metercast.services.core.queue import (
    Period,
    refresh_after_small_post,
    refresh_meter,
    refresh_parent,
)
from metercast.services.core.schemas import Page, Paging, Record, as_name, page_of
from metercast.services.readings.ledger import MARGIN, Counts, FragmentPool, HourSheet, LedgerEntry
from metercast.storage.hourly import READINGS, WEATHER, HourlyTable, to_seconds
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.meters import MeterRow

# Fewer new hours than this, posted by a script, wait for the daily training.
MIN_POSTED_HOURS_TO_RETRAIN = 24
_MARGIN = timedelta(seconds=MARGIN)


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


@dataclass(frozen=True)
class ImportTarget:
    """Where an import goes: a meter's readings, or without a meter the building's weather."""

    building: BuildingRow
    meter: MeterRow | None = None

    @property
    def table(self) -> HourlyTable:
        return READINGS if self.meter else WEATHER

    @property
    def owner_id(self) -> int:
        return (self.meter or self.building).id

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
            _forget_answers(target.meter, row)
        period = _affected_period(target, row.start, row.end)
        sheet, fragments = _empty_sheet(target, period), FragmentPool(target.building.timezone)
        for earlier_id, entry in _entries_in_force(session, target, period):
            sheet.apply(fragments.with_completed_hours(entry), earlier_id)
            fragments.add(entry)
        changed = sheet.differences(_stored_sheet(session, target, period))
        target.table.replace(session, target.owner_id, *period, sheet.matrix())
        _refresh_after_change(session, target, changed, ctx.now(), retrain=True)
        return Import.model_validate(row)


def series_entry(series: MeterSeries, now: datetime) -> LedgerEntry:
    """Some exports pad the rest of today with zeros, so what lies in the future is left out."""
    fragments = [f for f in series.fragments if f.start <= now.timestamp()]
    hourly = series.hourly[series.hourly.index <= now]
    if hourly.empty and not fragments:
        raise InvalidInputError(
            "All these readings lie in the future. Check the dates, and the order of day and month."
        )
    return frame_entry(hourly.to_frame(), fragments)


def frame_entry(hourly: pd.DataFrame, fragments: Iterable[Fragment] = ()) -> LedgerEntry:
    hourly = hourly.dropna(how="all")
    parts = np.array([(f.start, f.end, f.value) for f in fragments], dtype=float).reshape(-1, 3)
    return LedgerEntry(np.column_stack([to_seconds(hourly.index), hourly.to_numpy(float)]), parts)


def check_unit(meter: MeterRow, series: MeterSeries) -> None:
    if series.unit != meter.unit:
        raise InvalidInputError(
            f"These readings are in {series.unit.symbol}, but “{meter.name}” counts in "
            f"{Unit(meter.unit).symbol}. Import them into a meter with that unit."
        )


def count_changes(session: Session, target: ImportTarget, entry: LedgerEntry) -> Counts:
    """What storing the entry would do."""
    period = _affected_period(target, *_entry_period(entry))
    hours = _stored_fragments(session, target, period).with_completed_hours(entry)
    return _stored_sheet(session, target, period).apply(hours, 0)


def store_entry(
    session: Session,
    target: ImportTarget,
    entry: LedgerEntry,
    *,
    now: datetime,
    source: Source,
    filename: str | None = None,
) -> Import:
    """Record an import into a locked target, unless it brings nothing new."""
    start, end = _entry_period(entry)
    period = _affected_period(target, start, end)
    fragments = _stored_fragments(session, target, period)
    hours = fragments.with_completed_hours(entry)
    stored = _stored_sheet(session, target, period)
    sheet = stored.copy()
    counts = sheet.copy().apply(hours, 0)
    row = ImportRow(
        **target.keys,
        **asdict(counts),
        source=source,
        filename=as_name(filename) if filename else None,
        imported_at=now,
        start=start,
        end=end,
        hours=entry.hours,
        fragments=entry.fragments,
    )
    if counts.added or counts.replaced or not fragments.contains_all_of(entry):
        session.add(row)
        session.flush()
        sheet.apply(hours, row.id)
        minor = source is Source.POSTED and not counts.replaced
        retrain = not (minor and counts.added < MIN_POSTED_HOURS_TO_RETRAIN)
        if len(changed := sheet.differences(stored)):
            rows = sheet.matrix()
            rows = rows[(rows[:, 0] >= changed[0]) & (rows[:, 0] <= changed[-1])]
            target.table.replace(session, target.owner_id, *_span(changed), rows)
        _refresh_after_change(session, target, changed, now, retrain=retrain)
    return Import.model_validate(row)


def _forget_answers(meter: MeterRow, undone: ImportRow) -> None:
    """A wrong answer is a common reason for an undo, and must not misread the next file too."""
    answers = dict(meter.file_answers)
    for key, (before, after) in undone.answers.items():
        if answers.get(key) == after:
            answers[key] = before
    meter.file_answers = {key: answer for key, answer in answers.items() if answer}


def _refresh_after_change(
    session: Session, target: ImportTarget, hours: np.ndarray, now: datetime, *, retrain: bool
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


def _span(hours: np.ndarray) -> Period:
    return _from_seconds(hours[0]), _from_seconds(hours[-1]) + HOUR


def _from_seconds(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def _entry_period(entry: LedgerEntry) -> Period:
    start, end = entry.period()
    return _from_seconds(start), _from_seconds(end)


def _affected_period(target: ImportTarget, start: datetime, end: datetime) -> Period:
    """The hours that an import over this period can change."""
    timezone = target.building.timezone
    return floor_hour(start - _MARGIN, timezone), ceil_hour(end + _MARGIN, timezone)


def _empty_sheet(target: ImportTarget, period: Period) -> HourSheet:
    start, end = (int(moment.timestamp()) for moment in period)
    return HourSheet(start, end, len(target.table.columns))


def _stored_sheet(session: Session, target: ImportTarget, period: Period) -> HourSheet:
    sheet = _empty_sheet(target, period)
    sheet.load(target.table.read_matrix(session, target.owner_id, *period))
    return sheet


def _entries_in_force(
    session: Session, target: ImportTarget, period: Period
) -> Iterator[tuple[int, LedgerEntry]]:
    """The imports in force that bear on the period, oldest first."""
    query = (
        select(ImportRow.id, ImportRow.hours, ImportRow.fragments)
        .filter_by(**target.keys, undone_at=None)
        .where(ImportRow.end >= period[0] - _MARGIN, ImportRow.start <= period[1] + _MARGIN)
        .order_by(ImportRow.id)
    )
    for import_id, hours, fragments in session.execute(query):
        yield import_id, LedgerEntry(hours, fragments)


def _stored_fragments(session: Session, target: ImportTarget, period: Period) -> FragmentPool:
    fragments = FragmentPool(target.building.timezone)
    for _, entry in _entries_in_force(session, target, period):
        fragments.add(entry)
    return fragments
