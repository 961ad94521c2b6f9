"""All buildings at a glance, and what needs attention first."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import Field
from sqlalchemy import ColumnElement, Select, case, func, select
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR, day_hours, local_date
from metercast.domain.meter_kinds import Measures, Role
from metercast.domain.units import Unit
from metercast.services.anomalies.listing import (
    REPEATS_PARENT,
    Anomaly,
    anomalies_where,
    page_of_anomalies,
    recently_open,
)
from metercast.services.anomalies.overdue_readings import is_silent
from metercast.services.buildings.buildings import Building, buildings_named
from metercast.services.buildings.meters import Meter
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row
from metercast.services.core.schemas import Page, Paging, Record, page_of
from metercast.services.forecasts.peaks import IS_SUPPLY, is_over_contract
from metercast.services.forecasts.store import forecast_values
from metercast.services.jobs.job_status import STILL_FAILED
from metercast.storage.tables.anomalies import AnomalyRow
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import PeakRow
from metercast.storage.tables.jobs import JobRow
from metercast.storage.tables.meters import MeterRow

# For a meter whose habit is not known yet. Many people upload weekly.
STALE_AFTER = timedelta(days=8)
# A meter whose recent error is above this is named as a concern.
HIGH_ERROR_PCT = 30
NAMED_PER_CONCERN = 3
ANOMALIES_NAMED = 5
# Anomalies that ended within this time are named before older ones.
NEW_ANOMALY_AGE = timedelta(days=7)

BuildingOrder = Literal["name", "anomalies"]
Reason = Literal["anomalies", "peak", "failed", "no_readings", "stale", "high_error"]


class FuelTotal(Record):
    """Tomorrow's sum of a building's main meters for one fuel; null while one has no forecast."""

    measures: Measures
    unit: Unit
    meter_ids: list[int]
    total: float | None = None
    peak: float | None = None
    peak_at: datetime | None = None
    hourly: list[float] = []


class Overview(Record):
    building: Building
    meters: list[Meter]
    tomorrow: date
    totals: list[FuelTotal]
    recent_error_pct: float | None = Field(
        description="The highest of its main meters. Hot water counts only where it is alone."
    )
    last_reading: datetime | None = Field(description="Of the meter that is furthest behind.")
    overdue: bool = Field(description="A meter's readings are later than usual.")
    open_anomalies: int = Field(
        description="Unmarked alerts of the last 6 weeks, less those that repeat a parent meter's."
    )
    open_anomalies_by_meter: dict[int, int]


class NamedMeter(Record):
    meter_id: int
    meter_name: str
    building_id: int
    building_name: str


class Concern(Record):
    reason: Reason
    count: int = Field(description="Of meters; for `anomalies`, of anomalies.")
    meters: list[NamedMeter] = Field(description="The worst few.")
    anomalies: list[Anomaly] = Field(
        [],
        description="A few, the largest first: still going on, then of the last week, then older.",
    )


@dataclass(frozen=True)
class _Troubles:
    """Counts of open anomalies, and the buildings whose readings are overdue."""

    by_meter: dict[int, int]
    by_building: dict[int, int]
    overdue: set[int]


@dataclass(frozen=True)
class _TomorrowForecasts:
    """In one time zone, with the forecast of each main meter that has one."""

    day: date
    hours: pd.DatetimeIndex
    forecasts: dict[int, NDArray[np.float64]]


def get_portfolio(
    ctx: Context, *, paging: Paging, search: str = "", order: BuildingOrder = "name"
) -> Page[Overview]:
    query = buildings_named(search)
    if order == "anomalies":
        counts = _anomalies_by_building(ctx.now()).subquery()
        most_first = func.coalesce(counts.c.anomalies, 0).desc()
        query = query.outerjoin(counts, counts.c.building_id == BuildingRow.id)
        query = query.order_by(None).order_by(most_first, BuildingRow.search_name, BuildingRow.id)
    with ctx.read() as session:
        return _page(session, query, paging, ctx.now())


def get_overview(ctx: Context, *, building_id: int) -> Overview:
    with ctx.read() as session:
        return _overviews(session, [building_row(session, building_id)], ctx.now())[0]


def get_concerns(ctx: Context) -> list[Concern]:
    """The most pressing first."""
    failed = select(JobRow.meter_id).where(STILL_FAILED)
    now = ctx.now()
    peaking = select(PeakRow.building_id).join(BuildingRow).where(is_over_contract(now))
    at_peak = IS_SUPPLY & MeterRow.building_id.in_(peaking.correlate(None))
    with ctx.read() as session:
        concerns = (
            _open_anomalies(session, now),
            _concern(session, "peak", at_peak, MeterRow.id),
            _concern(session, "failed", MeterRow.id.in_(failed), MeterRow.id),
            _concern(session, "no_readings", MeterRow.last_reading.is_(None), MeterRow.id),
            _concern(session, "stale", is_silent(now, STALE_AFTER), MeterRow.last_reading),
            _concern(
                session,
                "high_error",
                # Hot water comes in bursts, so a large hourly error is no cause for concern.
                (MeterRow.recent_error_pct > HIGH_ERROR_PCT)
                & (MeterRow.measures != Measures.HOT_WATER),
                MeterRow.recent_error_pct.desc(),
            ),
        )
        return [concern for concern in concerns if concern.count]


def overviews_of(
    session: Session, condition: ColumnElement[bool], paging: Paging, now: datetime
) -> Page[Overview]:
    return _page(session, buildings_named("").where(condition), paging, now)


def _open_anomalies(session: Session, now: datetime) -> Concern:
    is_news = AnomalyRow.end > now - NEW_ANOMALY_AGE
    urgency = case((is_news & AnomalyRow.ongoing, 0), (is_news, 1), else_=2)
    query = anomalies_where(recently_open(now), ~REPEATS_PARENT).order_by(None)
    query = query.order_by(urgency, func.abs(AnomalyRow.excess).desc(), AnomalyRow.id)
    worst = page_of_anomalies(session, query, Paging(limit=ANOMALIES_NAMED), now)
    meters = {each.meter_id: NamedMeter.model_validate(each) for each in worst.items}
    return Concern(
        reason="anomalies", count=worst.total, meters=list(meters.values()), anomalies=worst.items
    )


def _anomalies_by_building(now: datetime) -> Select[int, int]:
    counts = select(MeterRow.building_id, func.count().label("anomalies")).join(AnomalyRow)
    return counts.where(recently_open(now), ~REPEATS_PARENT).group_by(MeterRow.building_id)


def _concern(
    session: Session, reason: Reason, condition: ColumnElement[bool], worst_first: Any
) -> Concern:
    named = select(
        MeterRow.id.label("meter_id"),
        MeterRow.name.label("meter_name"),
        MeterRow.building_id,
        BuildingRow.name.label("building_name"),
    )
    worst = named.join(BuildingRow).where(condition).order_by(worst_first).limit(NAMED_PER_CONCERN)
    rows = session.execute(worst.add_columns(func.count().over().label("of"))).all()
    meters = [NamedMeter.model_validate(row) for row in rows]
    return Concern(reason=reason, count=rows[0].of if rows else 0, meters=meters)


def _page(
    session: Session, query: Select[BuildingRow], paging: Paging, now: datetime
) -> Page[Overview]:
    rows: Page[Any] = page_of(session, query, paging, lambda row: row)
    return Page(**dict(rows) | {"items": _overviews(session, rows.items, now)})


def _overviews(session: Session, buildings: list[BuildingRow], now: datetime) -> list[Overview]:
    """One query of each kind serves the whole page."""
    own = MeterRow.building_id.in_([building.id for building in buildings])
    meters: defaultdict[int, list[MeterRow]] = defaultdict(list)
    for meter in session.scalars(select(MeterRow).where(own).order_by(MeterRow.id)):
        meters[meter.building_id].append(meter)
    counts = select(MeterRow.id, func.count()).join(AnomalyRow).where(own, recently_open(now))
    silent = select(MeterRow.building_id).where(own, is_silent(now, STALE_AFTER))
    troubles = _Troubles(
        by_meter=dict(session.execute(counts.group_by(MeterRow.id)).all()),
        by_building=dict(session.execute(_anomalies_by_building(now).where(own)).all()),
        overdue=set(session.scalars(silent)),
    )
    main_ids: defaultdict[str, list[int]] = defaultdict(list)
    for each in buildings:
        main_ids[each.timezone] += [m.id for m in meters[each.id] if m.role == Role.MAIN]
    tomorrows = {zone: _tomorrow(session, ids, zone, now) for zone, ids in main_ids.items()}
    return [_overview(b, meters[b.id], troubles, tomorrows[b.timezone]) for b in buildings]


def _tomorrow(
    session: Session, meter_ids: list[int], timezone: str, now: datetime
) -> _TomorrowForecasts:
    day = local_date(now, timezone) + DAY
    hours = day_hours(day, timezone)
    values = forecast_values(session, meter_ids, timezone, hours[0], hours[-1] + HOUR)
    return _TomorrowForecasts(day, hours, values)


def _overview(
    building: BuildingRow, meters: list[MeterRow], troubles: _Troubles, tomorrow: _TomorrowForecasts
) -> Overview:
    main = [meter for meter in meters if meter.role == Role.MAIN]
    fuels: defaultdict[tuple[str, str], list[MeterRow]] = defaultdict(list)
    for meter in main:
        fuels[meter.measures, meter.unit].append(meter)
    judged = [meter for meter in main if meter.measures != Measures.HOT_WATER] or main
    errors = [meter.recent_error_pct for meter in judged if meter.recent_error_pct is not None]
    return Overview(
        building=Building.model_validate(building),
        meters=[Meter.model_validate(meter) for meter in meters],
        tomorrow=tomorrow.day,
        totals=[_fuel_total(alike, tomorrow) for alike in fuels.values()],
        recent_error_pct=max(errors, default=None),
        last_reading=min((m.last_reading for m in meters if m.last_reading), default=None),
        overdue=building.id in troubles.overdue,
        open_anomalies=troubles.by_building.get(building.id, 0),
        open_anomalies_by_meter={
            m.id: troubles.by_meter[m.id] for m in meters if m.id in troubles.by_meter
        },
    )


def _fuel_total(meters: list[MeterRow], tomorrow: _TomorrowForecasts) -> FuelTotal:
    fuel = FuelTotal(
        measures=Measures(meters[0].measures),
        unit=Unit(meters[0].unit),
        meter_ids=[meter.id for meter in meters],
    )
    if any(meter.id not in tomorrow.forecasts for meter in meters):
        return fuel
    hourly = np.sum([tomorrow.forecasts[meter.id] for meter in meters], axis=0)
    figures = {
        "total": float(hourly.sum()),
        "peak": float(hourly.max()),
        "peak_at": tomorrow.hours[int(hourly.argmax())].to_pydatetime(),
        "hourly": hourly.tolist(),
    }
    return fuel.model_copy(update=figures)
