"""Forecast peaks of the buildings that have a contracted power."""

from datetime import datetime

import pandas as pd
from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session

from metercast.domain.hours import HOUR, day_start, hour_range
from metercast.domain.meter_kinds import Measures, Role
from metercast.services.core.context import Context
from metercast.services.core.lookup import building_row
from metercast.services.forecasts.issuing import DEFAULT_HOURS, next_hour
from metercast.services.forecasts.store import hour_slice, latest_covering
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.forecasts import ForecastRow, PeakRow
from metercast.storage.tables.meters import MeterRow

UPDATED_AT_ONCE = 50

IS_SUPPLY = (
    (MeterRow.role == Role.MAIN)
    & (MeterRow.measures == Measures.ELECTRICITY)
    & MeterRow.last_reading.is_not(None)
)


def is_over_contract(now: datetime) -> ColumnElement[bool]:
    """A condition on peaks joined with their buildings."""
    return (PeakRow.power_kw > BuildingRow.contracted_power_kw) & (PeakRow.hour > now)


def update_peaks(ctx: Context) -> None:
    """Only for buildings with a newer forecast."""
    now = ctx.now()
    newest = func.max(ForecastRow.id)
    seen = select(func.max(PeakRow.forecast_id)).where(PeakRow.building_id == BuildingRow.id)
    query = (
        select(BuildingRow.id, newest)
        .join(MeterRow, MeterRow.building_id == BuildingRow.id)
        .join(ForecastRow, ForecastRow.meter_id == MeterRow.id)
        .where(BuildingRow.contracted_power_kw.is_not(None), IS_SUPPLY)
        .where(ForecastRow.end > now, ~ForecastRow.replay)
        .group_by(BuildingRow.id)
        .having(newest > func.coalesce(seen.correlate(BuildingRow).scalar_subquery(), 0))
    )
    with ctx.read() as session:
        outdated = session.execute(query.limit(UPDATED_AT_ONCE)).all()
    for building_id, forecast_id in outdated:
        with ctx.write() as session:
            building = building_row(session, building_id, lock=True)
            supply = _forecast_supply(session, building, next_hour(now, building.timezone))
            days = pd.DatetimeIndex(supply.index).tz_convert(building.timezone).date
            session.execute(delete(PeakRow).filter_by(building_id=building_id))
            for day in set(days):
                hours = supply[days == day]
                peak = PeakRow(
                    building_id=building_id,
                    day_start=day_start(day, building.timezone),
                    hour=hours.idxmax(),
                    power_kw=float(hours.max()),
                    forecast_id=forecast_id,
                )
                session.add(peak)


def _forecast_supply(session: Session, building: BuildingRow, start: datetime) -> pd.Series:
    """An hour's kWh is its mean power in kW. A meter without a forecast adds nothing."""
    end = start + DEFAULT_HOURS * HOUR
    total = pd.Series(0.0, hour_range(start, DEFAULT_HOURS))
    meters = select(MeterRow).where(MeterRow.building_id == building.id, IS_SUPPLY)
    for meter in session.scalars(meters).all():
        row = latest_covering(session, meter, start, end)
        row = row or latest_covering(session, meter, start, start + HOUR)
        if row:
            hourly = row.points[hour_slice(row, start, end), 0]
            total.iloc[: len(hourly)] += hourly
    return total
