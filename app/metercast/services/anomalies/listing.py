"""Anomalies as users see them: listed by cost, each with its sentence and its hours."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

import pandas as pd
from pydantic import Field
from sqlalchemy import ColumnElement, Select, case, exists, func, select
from sqlalchemy.orm import Session, aliased

from metercast.detection import EventKind, Pattern, headline, with_cost
from metercast.domain import wording
from metercast.domain.calendar import DayCategory
from metercast.domain.hours import HOUR, hour_range, local_date
from metercast.domain.units import Unit
from metercast.services.buildings.calendar_inference import SuggestionKind
from metercast.services.buildings.calendar_suggestions import Suggestion, open_suggestions
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row, find, meter_row
from metercast.services.core.schemas import Page, Paging, Record, check_period
from metercast.services.readings.marked_periods import Mark
from metercast.storage.tables.anomalies import AnomalyRow, CommentRow
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.meters import MeterRow

# Long enough to hold last month for someone who uploads monthly.
RECENT = timedelta(weeks=6)

COST = AnomalyRow.loss * MeterRow.price_per_unit
_UNMARKED = AnomalyRow.detected & AnomalyRow.mark.is_(None) & MeterRow.last_reading.is_not(None)
IS_OPEN = _UNMARKED & AnomalyRow.is_alert
_OF_PARENT = aliased(AnomalyRow)
# The parent's anomaly tells the same story, unless this one is over so many times as large.
_MAX_EXCESS_OVER_PARENT = 2
REPEATS_PARENT = (
    exists()
    .where(
        _OF_PARENT.meter_id == MeterRow.parent_id,
        _OF_PARENT.detected & _OF_PARENT.is_alert,
        _OF_PARENT.kind == AnomalyRow.kind,
        _OF_PARENT.start < AnomalyRow.end,
        _OF_PARENT.end > AnomalyRow.start,
        _MAX_EXCESS_OVER_PARENT * func.abs(_OF_PARENT.excess) >= func.abs(AnomalyRow.excess),
    )
    .correlate(AnomalyRow, MeterRow)
)

_EXPLAINED_BY: dict[str, tuple[DayCategory, ...]] = {
    EventKind.EXCESS: (DayCategory.WORKING,),
    EventKind.LOW: (DayCategory.CLOSED, DayCategory.REDUCED),
    EventKind.CALENDAR: (DayCategory.CLOSED,),
}


class Show(StrEnum):
    OPEN = "open"
    MARKED = "marked"
    NOTES = "notes"
    ALL = "all"


class Order(StrEnum):
    COST = "cost"
    NEWEST = "newest"


_SHOWN: dict[Show, list[ColumnElement[bool]]] = {
    Show.OPEN: [IS_OPEN],
    Show.MARKED: [AnomalyRow.mark.is_not(None)],
    Show.NOTES: [_UNMARKED, ~AnomalyRow.is_alert],
    Show.ALL: [],
}
# There are no exchange rates here, so each currency is ranked by itself.
_ORDERS: dict[Order, tuple[Any, ...]] = {
    Order.COST: (
        AnomalyRow.is_alert.desc(),
        case((COST > 0, 0), (AnomalyRow.loss > 0, 1), else_=2),
        case((COST > 0, func.coalesce(BuildingRow.currency, "")), else_=""),
        case((COST > 0, COST), else_=0).desc(),
        func.abs(AnomalyRow.excess).desc(),
        AnomalyRow.id,
    ),
    Order.NEWEST: (AnomalyRow.start.desc(), AnomalyRow.id),
}


@dataclass(frozen=True)
class Selection:
    show: Show = Show.ALL
    order: Order = Order.COST
    meter_id: int | None = None
    building_id: int | None = None
    currency: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    without_repeats: bool = False


class Comment(Record):
    id: int
    author: str | None
    text: str
    created_at: datetime


class Anomaly(Record):
    id: int
    meter_id: int
    meter_name: str
    building_id: int
    building_name: str
    timezone: str
    start: datetime
    end: datetime
    kind: EventKind
    pattern: Pattern
    is_alert: bool = Field(description="Otherwise it is a note.")
    ongoing: bool
    detected: bool = Field(description="False if it is kept only for its mark or comments.")
    headline: str = Field(description="Two or three words.")
    sentence: str
    excess: float = Field(description="Above what was expected, and negative below it.")
    unit: Unit
    cost: float | None = Field(
        description="Negative if saved; null for a fault or without a price."
    )
    currency: str | None
    mark: Mark | None
    marked_at: datetime | None
    comments: list[Comment]
    suggestion: Suggestion | None = Field(description="A relabelling that would explain it.")


class Total(Record):
    currency: str | None
    cost: float


@dataclass(frozen=True)
class AnomalyListing:
    page: Page[Anomaly]
    # `actual` and `expected`, by anomaly.
    hours: dict[int, pd.DataFrame]
    totals: list[Total]


def list_anomalies(ctx: Context, *, selection: Selection, paging: Paging) -> Page[Anomaly]:
    with ctx.read() as session:
        return page_of_anomalies(session, _select(session, selection), paging, ctx.now())


def get_listing(ctx: Context, *, selection: Selection, paging: Paging) -> AnomalyListing:
    """A page of anomalies with their charts' hours, and what all that are selected have cost."""
    with ctx.read() as session:
        query = _select(session, selection)
        page = page_of_anomalies(session, query, paging, ctx.now())
        charts = select(AnomalyRow).where(AnomalyRow.id.in_([each.id for each in page.items]))
        sums = query.with_only_columns(BuildingRow.currency, func.sum(COST).label("cost"))
        sums = sums.where(COST > 0).group_by(BuildingRow.currency).order_by(None)
        totals = [Total.model_validate(row) for row in session.execute(sums)]
        return AnomalyListing(
            page,
            {row.id: _chart_hours(row) for row in session.scalars(charts)},
            sorted(totals, key=lambda total: total.currency or ""),
        )


def get_anomaly(ctx: Context, *, anomaly_id: int) -> Anomaly:
    with ctx.read() as session:
        return one_anomaly(session, anomaly_row(session, anomaly_id), ctx.now())


def get_anomaly_hours(ctx: Context, *, anomaly_id: int) -> pd.DataFrame:
    with ctx.read() as session:
        return _chart_hours(anomaly_row(session, anomaly_id))


def anomaly_row(session: Session, anomaly_id: int, *, lock: bool = False) -> AnomalyRow:
    return find(session, AnomalyRow, anomaly_id, "anomaly", lock=lock)


def one_anomaly(session: Session, row: AnomalyRow, now: datetime) -> Anomaly:
    return anomalies_of(session, anomalies_where(AnomalyRow.id == row.id), now)[0]


def anomalies_where(
    *conditions: ColumnElement[bool], order: Order = Order.COST
) -> Select[AnomalyRow, MeterRow, BuildingRow]:
    return (
        select(AnomalyRow, MeterRow, BuildingRow)
        .join(MeterRow, MeterRow.id == AnomalyRow.meter_id)
        .join(BuildingRow, BuildingRow.id == MeterRow.building_id)
        .where(*conditions)
        .order_by(*_ORDERS[order])
    )


def recently_open(now: datetime) -> ColumnElement[bool]:
    return IS_OPEN & (AnomalyRow.end > now - RECENT)


def page_of_anomalies(
    session: Session,
    query: Select[AnomalyRow, MeterRow, BuildingRow],
    paging: Paging,
    now: datetime,
) -> Page[Anomaly]:
    total = session.scalar(query.with_only_columns(func.count(AnomalyRow.id)).order_by(None))
    items = anomalies_of(session, query.limit(paging.limit).offset(paging.offset), now)
    return Page(items=items, total=total or 0, limit=paging.limit, offset=paging.offset)


def anomalies_of(
    session: Session, query: Select[AnomalyRow, MeterRow, BuildingRow], now: datetime
) -> list[Anomaly]:
    rows = session.execute(query).all()
    comments: defaultdict[int, list[CommentRow]] = defaultdict(list)
    written = select(CommentRow).where(CommentRow.meter_id.in_({meter.id for _, meter, _ in rows}))
    for comment in session.scalars(written.order_by(CommentRow.id)):
        comments[comment.anomaly_id].append(comment)
    buildings = {building.id for row, _, building in rows if row.kind in _EXPLAINED_BY}
    suggestions = {each: open_suggestions(session, each, now) for each in buildings}
    return [
        _as_anomaly(row, meter, building, comments[row.id], suggestions.get(building.id, ()))
        for row, meter, building in rows
    ]


def _select(session: Session, selection: Selection) -> Select[AnomalyRow, MeterRow, BuildingRow]:
    check_period(selection.start, selection.end)
    conditions = list(_SHOWN[selection.show])
    if selection.meter_id is not None:
        conditions.append(MeterRow.id == meter_row(session, selection.meter_id).id)
    if selection.building_id is not None:
        conditions.append(BuildingRow.id == building_row(session, selection.building_id).id)
    if selection.without_repeats:
        conditions.append(~REPEATS_PARENT)
    if selection.currency:
        conditions.append(BuildingRow.currency == selection.currency)
    if selection.start:
        conditions.append(AnomalyRow.end > selection.start)
    if selection.end:
        conditions.append(AnomalyRow.start < selection.end)
    return anomalies_where(*conditions, order=selection.order)


def _as_anomaly(
    row: AnomalyRow,
    meter: MeterRow,
    building: BuildingRow,
    comments: list[CommentRow],
    suggestions: Sequence[Suggestion],
) -> Anomaly:
    price = meter.price_per_unit
    cost = None if row.loss is None or price is None else row.loss * price
    cost_text = wording.money(abs(cost), building.currency) if cost else None
    derived = {
        "meter_name": meter.name,
        "building_id": building.id,
        "building_name": building.name,
        "timezone": building.timezone,
        "headline": headline(EventKind(row.kind), Pattern(row.pattern), is_alert=row.is_alert),
        "sentence": with_cost(row.sentence, cost_text),
        "unit": meter.unit,
        "cost": cost,
        "currency": building.currency,
        "comments": comments,
        "suggestion": next((s for s in suggestions if _explains(s, row, building.timezone)), None),
    }
    stored = {name: getattr(row, name) for name in Anomaly.model_fields.keys() - derived.keys()}
    return Anomaly.model_validate(stored | derived)


def _explains(suggestion: Suggestion, row: AnomalyRow, timezone: str) -> bool:
    first, last = suggestion.first_day, suggestion.last_day
    if suggestion.kind is not SuggestionKind.PAST_DAYS or first is None or last is None:
        return False
    return (
        suggestion.category in _EXPLAINED_BY.get(row.kind, ())
        and first <= local_date(row.end - HOUR, timezone)
        and local_date(row.start, timezone) <= last
    )


def _chart_hours(row: AnomalyRow) -> pd.DataFrame:
    hours = hour_range(row.chart_start, len(row.chart))
    return pd.DataFrame(row.chart, hours, ["actual", "expected"])
