"""When a meter's readings are overdue, judged by how they usually arrive."""

from datetime import datetime, timedelta
from itertools import pairwise
from math import ceil

from pydantic import Field
from sqlalchemy import BigInteger, ColumnElement, func, select, type_coerce
from sqlalchemy.orm import Session

from metercast.domain.hours import HOUR
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row
from metercast.services.core.schemas import Record, RequestModel
from metercast.storage.tables.anomalies import WatchRow
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.meters import MeterRow

# The limit is learnt from the latest `ARRIVALS_COMPARED` arrivals among this many imports.
IMPORTS_READ = 400
ARRIVALS_COMPARED = 30
# Imports this close together are one arrival: someone uploading several files, say.
SAME_ARRIVAL_WITHIN = timedelta(minutes=30)
# A wait is how old the latest reading was when newer ones came. With fewer, nothing is learnt.
MIN_WAITS = 2
# From this many waits on, the longest is taken for an outage and left out.
MIN_WAITS_TO_DROP_LONGEST = 7
# The limit is the longest wait times this, kept within the two bounds.
LEEWAY = 1.5
MIN_LIMIT_HOURS = 6
MAX_LIMIT_HOURS = 24 * 366


class SilenceChanges(RequestModel):
    watched: bool | None = None
    after_hours: int | None = Field(None, ge=1, le=MAX_LIMIT_HOURS, description="null learns it.")


class Silence(Record):
    watched: bool
    after_hours: int | None = Field(description="The user's limit on the latest reading's age.")
    learnt_hours: int | None = Field(description="The limit otherwise; null before 3 arrivals.")
    silent: bool


def get_silence(ctx: Context, *, meter_id: int) -> Silence:
    with ctx.read() as session:
        return _load_silence(session, meter_row(session, meter_id).id, ctx.now())


def update_silence(ctx: Context, *, meter_id: int, changes: SilenceChanges) -> Silence:
    values = changes.changes("watched")
    with ctx.write() as session:
        watch = watch_row(session, meter_row(session, meter_id, lock=True))
        watch.watch_silence = values.get("watched", watch.watch_silence)
        watch.silent_after_hours = values.get("after_hours", watch.silent_after_hours)
        return _load_silence(session, meter_id, ctx.now())


def watch_row(session: Session, locked: MeterRow) -> WatchRow:
    row = session.get(WatchRow, locked.id)
    if row is None:
        row = WatchRow(meter_id=locked.id, watch_silence=True)
        session.add(row)
    return row


def is_silent(now: datetime, otherwise: timedelta | None = None) -> ColumnElement[bool]:
    """A condition on meters. `otherwise` is the limit where none is set or learnt."""

    def of_watch(value: ColumnElement[int] | ColumnElement[bool]) -> ColumnElement[int]:
        own = select(value).where(WatchRow.meter_id == MeterRow.id)
        return own.correlate(MeterRow).scalar_subquery()

    limit = of_watch(func.coalesce(WatchRow.silent_after_hours, WatchRow.learnt_hours))
    hours = func.coalesce(limit, otherwise // HOUR) if otherwise else limit
    age = int((now - HOUR).timestamp()) - type_coerce(MeterRow.last_reading, BigInteger)
    return (age > 3600 * hours) & of_watch(WatchRow.watch_silence.expression).is_not(False)


def learn_limit_hours(session: Session, meter_id: int) -> int | None:
    """Half as long again as the readings usually get to be before newer ones arrive."""
    query = select(ImportRow.imported_at, ImportRow.end).filter_by(
        meter_id=meter_id, undone_at=None
    )
    newest = session.execute(query.order_by(ImportRow.end.desc()).limit(IMPORTS_READ)).all()
    arrivals: list[tuple[datetime, datetime]] = []
    for arrived, end in sorted(map(tuple, newest)):
        if arrivals and end <= arrivals[-1][1]:
            continue
        if arrivals and arrived - arrivals[-1][0] < SAME_ARRIVAL_WITHIN:
            arrived = arrivals.pop()[0]
        arrivals.append((arrived, end))
    pairs = pairwise(arrivals[-ARRIVALS_COMPARED:])
    waits = sorted(later - end for (_, end), (later, _) in pairs)
    if len(waits) < MIN_WAITS:
        return None
    # One outage must not excuse the next, and yet a wait for Monday comes every week.
    longest = waits[-2] if len(waits) >= MIN_WAITS_TO_DROP_LONGEST else waits[-1]
    return min(max(MIN_LIMIT_HOURS, ceil(LEEWAY * (longest / HOUR))), MAX_LIMIT_HOURS)


def _load_silence(session: Session, meter_id: int, now: datetime) -> Silence:
    watch = session.get(WatchRow, meter_id) or WatchRow(watch_silence=True)
    silent = select(MeterRow.id).where(MeterRow.id == meter_id, is_silent(now))
    return Silence(
        watched=watch.watch_silence,
        after_hours=watch.silent_after_hours,
        learnt_hours=watch.learnt_hours,
        silent=session.scalar(silent) is not None,
    )
