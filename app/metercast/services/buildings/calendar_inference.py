"""Works out corrections to a building's calendar from the readings of one meter."""

from calendar import day_name
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast import detection
from metercast.detection import Relabel
from metercast.domain import wording
from metercast.domain.calendar import DayCategory, WorkingCalendar
from metercast.domain.hours import DAY, HOUR, days_between, local_date
from metercast.domain.meter_kinds import Measures, Role
from metercast.forecasting import Inputs
from metercast.services.core.lookup import meter_rows, timezone_of
from metercast.storage.tables.anomalies import WatchRow
from metercast.storage.tables.calendars import SuggestionRow
from metercast.storage.tables.meters import MeterRow

# How much history is read. It holds any season at least twice, so a closure can be seen to repeat.
INFERENCE_WINDOW = timedelta(days=950)
# Closures are stored far ahead, so that they come up in time without new readings.
CLOSURES_AHEAD = timedelta(days=330)


class SuggestionKind(StrEnum):
    WEEK = "week"
    CLOSURE = "closure"
    PAST_DAYS = "past_days"


@dataclass(frozen=True)
class InferredCorrections:
    """The rows are not stored yet."""

    week_and_closures: list[SuggestionRow]
    relabels: list[Relabel]
    calendar: WorkingCalendar


def inference_is_due(session: Session, meter: MeterRow) -> bool:
    """Whether this meter speaks for its building, and has more to say than a few new hours."""
    if meter.last_reading is None:
        return True
    watch = session.get(WatchRow, meter.id)
    basis = (meter.data_version, _latest_reading_day(session, meter))
    is_current = watch is not None and (watch.suggested_version, watch.suggested_day) == basis
    return not is_current and _lead_meter(session, meter.building_id) is meter


def infer_corrections(inputs: Inputs, now: datetime) -> InferredCorrections:
    calendar = inputs.site.calendar
    if inputs.readings.empty:
        return InferredCorrections([], [], calendar)
    today = local_date(now, inputs.site.timezone)
    rows = [
        SuggestionRow(
            kind=SuggestionKind.CLOSURE,
            text=closure.question,
            first_day=closure.first_day,
            last_day=closure.last_day,
            category=DayCategory.CLOSED,
            weekly=[],
        )
        for closure in detection.suggest_closures(inputs, today, CLOSURES_AHEAD)
    ]
    if week := detection.suggest_week(inputs):
        text = _week_text(week, calendar.weekly)
        rows.append(SuggestionRow(kind=SuggestionKind.WEEK, text=text, weekly=list(week)))
    return InferredCorrections(rows, detection.relabel_suggestions(inputs), calendar)


def store_suggestions(
    session: Session, meter: MeterRow, watch: WatchRow, suggested: InferredCorrections
) -> None:
    """One that is suggested again keeps its id, and one that was dismissed stays away."""
    query = select(SuggestionRow).filter_by(building_id=meter.building_id)
    stored = session.scalars(query).all()
    dismissed = [row for row in stored if row.dismissed]
    # A meter that has lost its readings takes back only what it suggested itself.
    own = [row for row in stored if meter.last_reading or row.meter_id == meter.id]
    outdated = {_identity(row): row for row in own if not row.dismissed}
    relabels = [
        each
        for each in suggested.relabels
        if not any(
            _is_covered_by_dismissal(row, _past_days_row(each.day, each.day, each.category))
            for row in dismissed
        )
    ]
    for row in (*suggested.week_and_closures, *_merge_into_runs(relabels, suggested.calendar)):
        if any(_is_covered_by_dismissal(other, row) for other in dismissed):
            continue
        if outdated.pop(_identity(row), None) is not None:
            continue
        row.building_id, row.meter_id = meter.building_id, meter.id
        session.add(row)
    for row in outdated.values():
        session.delete(row)
    watch.suggested_version = meter.data_version
    watch.suggested_day = _latest_reading_day(session, meter)


def _lead_meter(session: Session, building_id: int) -> MeterRow | None:
    """Electricity follows the people in a building most closely."""
    meters = [
        meter
        for meter in meter_rows(session, building_id)
        if meter.last_reading and meter.role in (Role.MAIN, Role.SUB_METER)
    ]
    return min(
        meters,
        key=lambda meter: (meter.role != Role.MAIN, meter.measures != Measures.ELECTRICITY),
        default=None,
    )


def _latest_reading_day(session: Session, meter: MeterRow) -> date | None:
    if meter.last_reading is None:
        return None
    # The last hour of a day completes it.
    return local_date(meter.last_reading + HOUR, timezone_of(session, meter))


def _identity(row: SuggestionRow) -> tuple[object, ...]:
    return row.kind, row.text, row.first_day, row.last_day, row.category, *row.weekly


def _is_covered_by_dismissal(dismissed: SuggestionRow, row: SuggestionRow) -> bool:
    if (dismissed.kind, dismissed.category) != (row.kind, row.category):
        return False
    if dismissed.first_day and dismissed.last_day and row.first_day and row.last_day:
        return dismissed.first_day <= row.last_day and row.first_day <= dismissed.last_day
    return dismissed.weekly == row.weekly


def _merge_into_runs(relabels: list[Relabel], calendar: WorkingCalendar) -> Iterator[SuggestionRow]:
    """Closed days on both sides of a weekend are one closure."""
    runs: list[list[Relabel]] = []
    for each in relabels:
        last = runs[-1][-1] if runs else None
        if last and last.category == each.category:
            between = calendar.categories(days_between(last.day + DAY, each.day))
            if not between or set(between) == {each.category} == {DayCategory.CLOSED}:
                runs[-1].append(each)
                continue
        runs.append([each])
    return (_past_days_row(run[0].day, run[-1].day, run[0].category) for run in runs)


def _past_days_row(first: date, last: date, category: DayCategory) -> SuggestionRow:
    if first == last:
        text = f"{wording.day(first, weekday=True)} looked like a {category} day."
    else:
        text = f"{wording.days(first, last)} looked like {category} days."
    return SuggestionRow(
        kind=SuggestionKind.PAST_DAYS,
        text=text,
        first_day=first,
        last_day=last,
        category=category,
        weekly=[],
    )


def _week_text(week: tuple[DayCategory, ...], current: tuple[DayCategory, ...]) -> str:
    changes = [
        f"{name}s look like {new} days"
        for name, new, old in zip(day_name, week, current, strict=True)
        if new != old
    ]
    return f"{', and '.join(changes)}. Change the usual week?"
