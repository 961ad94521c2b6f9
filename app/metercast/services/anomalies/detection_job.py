"""Looks for a meter's anomalies after a change, and keeps what users said about them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from metercast import detection
from metercast.detection import Event, Pattern
from metercast.detection.detector import MAX_EVENT_AGE
from metercast.domain.hours import DAY, HOUR
from metercast.domain.meter_kinds import USES
from metercast.domain.units import Unit
from metercast.forecasting import Inputs
from metercast.services.anomalies.overdue_readings import learn_limit_hours, watch_row
from metercast.services.buildings.calendar_inference import (
    INFERENCE_WINDOW,
    infer_corrections,
    inference_is_due,
    store_suggestions,
)
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, site_of
from metercast.services.core.queue import JobKind, enqueue_for, refresh_meter
from metercast.services.forecasts.inputs import drivers_of
from metercast.services.readings.marked_periods import TRAINING_MARKS, with_marked_periods
from metercast.services.readings.series import load_readings
from metercast.services.weather.series import load_weather
from metercast.storage.hourly import READINGS
from metercast.storage.tables.anomalies import AnomalyRow, CommentRow, WatchRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow

# Detection starts this long before a change, and from the start of any anomaly that comes as near.
REDETECT_MARGIN = 2 * DAY
MAX_HOURS_CHARTED = 24 * 35
PLANNED_AT_ONCE = 50
BEGINNING_OF_TIME = datetime.fromisoformat("1971-01-01T00:00Z")


@dataclass(frozen=True)
class _Detected:
    start: datetime
    end: datetime
    kind: str
    columns: dict[str, Any]


def plan_detection(ctx: Context) -> None:
    """A new role, and the undoing of a meter's last import, queue no job of their own."""
    query = (
        select(MeterRow.id)
        .join(WatchRow)
        .where(WatchRow.judged_role.is_not(None))
        .where((WatchRow.judged_role != MeterRow.role) | MeterRow.last_reading.is_(None))
    )
    with ctx.read() as session:
        meter_ids = session.scalars(query.limit(PLANNED_AT_ONCE)).all()
    for meter_id in meter_ids:
        with ctx.write() as session:
            meter = meter_row(session, meter_id, lock=True)
            watch_row(session, meter).judged_role = None
            enqueue_for(session, JobKind.ANOMALIES, meter, ctx.now())


def run_anomalies_job(ctx: Context, job: JobRow) -> None:
    assert job.meter_id is not None
    periods = job.work.get("periods", [])
    changed = min(
        (datetime.fromisoformat(start) for start, _ in periods), default=BEGINNING_OF_TIME
    )
    with ctx.read() as session:
        judged = meter_row(session, job.meter_id)
        start = _redetect_from(session, judged, changed)
        suggests = inference_is_due(session, judged)
        inputs = _inputs(session, judged, start, INFERENCE_WINDOW if suggests else timedelta())
    found = list(_detect(judged, inputs, start))
    suggested = infer_corrections(inputs, ctx.now()) if suggests else None
    with ctx.write() as session:
        meter = meter_row(session, job.meter_id, lock=True)
        if _store(session, meter, start, found):
            refresh_meter(session, meter, ctx.now(), retrain=False)
        if (meter.data_version, meter.last_reading) != (judged.data_version, judged.last_reading):
            # Another worker may have stored newer findings, which these have just replaced.
            enqueue_for(session, JobKind.ANOMALIES, meter, ctx.now(), periods=periods)
        watch = watch_row(session, meter)
        watch.judged_role = judged.role if judged.last_reading else None
        watch.learnt_hours = learn_limit_hours(session, meter.id)
        if suggested is not None:
            store_suggestions(session, judged, watch, suggested)


def _redetect_from(session: Session, meter: MeterRow, changed: datetime) -> datetime:
    watch = session.get(WatchRow, meter.id)
    if watch is None or watch.judged_role != meter.role or meter.last_reading is None:
        return BEGINNING_OF_TIME
    # From the reading before the change, so that a gap up to it is seen whole.
    before = READINGS.extent(session, meter.id, before=changed)[1]
    if before is None:
        return BEGINNING_OF_TIME
    start = before - REDETECT_MARGIN
    reached = select(func.min(AnomalyRow.start)).where(
        AnomalyRow.meter_id == meter.id,
        AnomalyRow.detected,
        AnomalyRow.ongoing | (AnomalyRow.end > start - REDETECT_MARGIN),
    )
    return min(start, session.scalar(reached) or start)


def _inputs(session: Session, meter: MeterRow, start: datetime, at_least: timedelta) -> Inputs:
    last = meter.last_reading or start
    since = max(min(start - detection.LOOK_BACK, last - at_least), meter.first_reading or last)
    weather = load_weather(session, meter.building_id, since - 2 * DAY, last + 3 * DAY).hourly
    site = site_of(session, meter.building_id)
    drivers = drivers_of(session, meter, site.timezone, since, last + DAY)
    inputs = Inputs(
        load_readings(session, meter.id, since, None),
        site,
        None if weather.empty else weather,
        drivers=drivers,
    )
    return with_marked_periods(session, meter.id, inputs)


def _detect(meter: MeterRow, inputs: Inputs, start: datetime) -> Iterator[_Detected]:
    output = meter.role not in USES
    if output:
        events, inputs = detection.detect_in_output(inputs, start=start)
    else:
        events = detection.detect(inputs, start=start)
    for event in events:
        expected = event.expected.iloc[:MAX_HOURS_CHARTED]
        columns = {
            "pattern": event.pattern,
            "is_alert": event.kind.is_alert or (output and detection.is_shortfall(event)),
            "ongoing": bool(event.ongoing),
            "excess": event.excess,
            "loss": _loss(event, output),
            "sentence": detection.describe(event, inputs.site, Unit(meter.unit), output=output),
            "chart_start": expected.index[0].to_pydatetime(),
            "chart": np.column_stack([inputs.readings.reindex(expected.index), expected]),
            "detected": True,
        }
        yield _Detected(event.start, event.end, event.kind, columns)


def _loss(event: Event, output: bool) -> float | None:
    if event.pattern is Pattern.METER_FAULT or not event.excess:
        return None
    return -event.excess if output else event.excess


def _store(session: Session, meter: MeterRow, start: datetime, found: list[_Detected]) -> bool:
    """Update the anomalies from `start` on, and say whether a training mark gained hours."""
    own = select(AnomalyRow).filter_by(meter_id=meter.id)
    stored = session.scalars(own.where(AnomalyRow.end > start - MAX_EVENT_AGE)).all()
    commented = set(session.scalars(select(CommentRow.anomaly_id).filter_by(meter_id=meter.id)))
    annotated = commented | {row.id for row in stored if row.mark}
    rows = _match_rows(found, list(stored), annotated)
    gained = False
    for index, event in enumerate(found):
        row = rows.get(index) or _new_row(meter, event, list(stored))
        session.add(row)
        row.start, row.end = event.start, event.end
        for name, value in event.columns.items():
            setattr(row, name, value)
        if row.marked_start and row.marked_end:
            covered = min(row.marked_start, row.start), max(row.marked_end, row.end)
            gained |= row.mark in TRAINING_MARKS and covered != (row.marked_start, row.marked_end)
            row.marked_start, row.marked_end = covered
    for row in set(stored) - set(rows.values()):
        if row.end > start and row.id in annotated:
            row.detected = row.ongoing = False
        elif row.end > start:
            session.delete(row)
    return gained


def _match_rows(
    found: list[_Detected], stored: list[AnomalyRow], annotated: set[int]
) -> dict[int, AnomalyRow]:
    """Pair events with rows of their kind that they overlap, those that users touched first."""
    pairs = [
        ((row.id in annotated, row.start == event.start, _overlap(row, event)), index, row)
        for index, event in enumerate(found)
        for row in stored
        if row.kind == event.kind and _overlap(row, event) >= HOUR
    ]
    rows: dict[int, AnomalyRow] = {}
    for _, index, row in sorted(pairs, key=lambda pair: pair[0], reverse=True):
        if index not in rows and row not in rows.values():
            rows[index] = row
    return rows


def _overlap(row: AnomalyRow, event: _Detected) -> timedelta:
    return min(row.end, event.end) - max(row.start, event.start)


def _new_row(meter: MeterRow, event: _Detected, stored: list[AnomalyRow]) -> AnomalyRow:
    """Where a marked event falls apart, each piece has the mark."""
    row = AnomalyRow(meter_id=meter.id, kind=event.kind)
    for whole in stored:
        first, last = whole.marked_start, whole.marked_end
        if whole.kind == event.kind and first and last and first <= event.start < event.end <= last:
            row.mark, row.marked_at = whole.mark, whole.marked_at
            row.marked_start, row.marked_end = event.start, event.end
    return row
