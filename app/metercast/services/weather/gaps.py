"""Finds the past weather that a building's readings need, and that is not stored."""

from datetime import datetime

import numpy as np
import pandas as pd
from sqlalchemy import BigInteger, func, literal_column, select, type_coerce
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR, floor_hour
from metercast.domain.weather import TEMPERATURE
from metercast.forecasting import HISTORY_NEEDED
from metercast.numerics.types import Bools
from metercast.services.core.queue import (
    BACKTEST_WINDOW,
    Period,
)
from metercast.services.weather.cache import FORECAST_AT, read_fetched
from metercast.storage.hourly import WEATHER, to_seconds
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.readings import ReadingRow
from metercast.storage.tables.weather import WeatherFetchRow
from metercast.weather import Location

# A building answers to the weather of the days before.
LEAD_IN = 14 * DAY
# Readings often come weeks late, and then find their weather there.
RUN_OUT = 92 * DAY
MAX_FETCH_SPAN = 365 * DAY
# How far back to ask, once the provider has said that it gives no older weather.
MAX_AGE_WITHOUT_ARCHIVE = 89 * DAY
# A day with fewer of a building's readings holds only strays, which need no weather.
MIN_READINGS_IN_DAY = 3


def newest_gap(
    session: Session, building_id: int, location: Location, now: datetime
) -> Period | None:
    """The newest stretch of past weather that the readings need, and that is not there."""
    state = session.get(WeatherFetchRow, building_id)
    extent = select(func.min(MeterRow.first_reading), func.max(MeterRow.last_reading))
    first, last = session.execute(extent.where(MeterRow.building_id == building_id)).one()
    if state is None or first is None or last is None:
        return None
    start = max(first - LEAD_IN, last - HISTORY_NEEDED - BACKTEST_WINDOW)
    if state.history_note:
        start = max(start, now - MAX_AGE_WITHOUT_ARCHIVE)
    # The last day comes with each forecast.
    hours = pd.date_range(floor_hour(start, location.timezone), now - DAY, freq="h", unit="us")
    hours = hours[(hours < pd.Timestamp(last + RUN_OUT)) | (hours >= pd.Timestamp(now - LEAD_IN))]
    fetched = read_fetched(session, location, start - HOUR, now)
    hours = hours[~hours.isin(fetched.index[fetched[FORECAST_AT].isna()])]
    if len(hours):
        uploaded = WEATHER.read(session, building_id, hours[0], hours[-1] + HOUR)
        hours = hours[~hours.isin(uploaded[TEMPERATURE].dropna().index)]
    is_recent = hours >= pd.Timestamp(min(last, now) - LEAD_IN)
    if not is_recent.all():
        hours = hours[is_recent | _are_near_readings(session, building_id, hours)]
    if not len(hours):
        return None
    hours = hours[hours > hours[-1] - MAX_FETCH_SPAN]
    breaks = np.flatnonzero(hours[1:] - hours[:-1] > pd.Timedelta(LEAD_IN))
    since = hours[int(breaks[-1]) + 1 if len(breaks) else 0]
    return since.to_pydatetime(), hours[-1].to_pydatetime() + HOUR


def _are_near_readings(session: Session, building_id: int, hours: pd.DatetimeIndex) -> Bools:
    """Whether each hour lies from `LEAD_IN` before a day with readings to `RUN_OUT` after one."""
    day_seconds = int(DAY.total_seconds())
    # A literal, since PostgreSQL would take two bound values for two different expressions.
    day = type_coerce(ReadingRow.hour, BigInteger) // literal_column(str(day_seconds), BigInteger)
    query = (
        select(day)
        .join_from(ReadingRow, MeterRow)
        .where(MeterRow.building_id == building_id)
        .where(ReadingRow.hour.between(hours[0] - RUN_OUT - DAY, hours[-1] + LEAD_IN + DAY))
        .group_by(day)
        .having(func.count() >= MIN_READINGS_IN_DAY)
    )
    days_read = np.sort(np.array(session.scalars(query).all(), np.int64))
    days = to_seconds(hours) // day_seconds
    # One day more, for a first day with few readings.
    until = days_read.searchsorted(days + LEAD_IN.days + 1, side="right")
    return until > days_read.searchsorted(days - RUN_OUT.days)
