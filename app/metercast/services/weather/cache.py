"""Keeps fetched weather by location, so that neighbouring buildings share it."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR, grid_offset
from metercast.domain.weather import TEMPERATURE, WEATHER_COLUMNS
from metercast.storage.columns import Matrix
from metercast.storage.hourly import to_seconds, to_times
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.weather import FetchedHoursRow, WeatherForecastRow, WeatherLocationRow
from metercast.weather import Freshness, Location, WeatherForecast

# Beside the weather, a frame here has when each hour was forecast (NaN for past weather).
FORECAST_AT = "forecast_at"
SOURCE = "source"
# About a kilometre, which is as fine as the providers' models are.
COORDINATE_DECIMALS = 2
ALL_FORECASTS_KEPT = 2 * DAY
DAILY_FORECASTS_KEPT = 90 * DAY

_COLUMNS = [*WEATHER_COLUMNS, FORECAST_AT]
_BLOCK = timedelta(days=32)


def location_of(building: BuildingRow) -> Location | None:
    if building.simulated or building.latitude is None or building.longitude is None:
        return None
    coordinates = (
        round(building.latitude, COORDINATE_DECIMALS),
        round(building.longitude, COORDINATE_DECIMALS),
    )
    return Location(*coordinates, building.timezone)


def location_key(location: Location) -> str:
    minute = grid_offset(location.timezone) // timedelta(minutes=1)
    number = f"z.{COORDINATE_DECIMALS}f"
    return f"{location.latitude:{number}},{location.longitude:{number}},{minute}"


def location_rows(session: Session, location: Location) -> list[WeatherLocationRow]:
    """One for each provider that has served the location, the latest first."""
    query = select(WeatherLocationRow).filter_by(key=location_key(location))
    return list(session.scalars(query.order_by(WeatherLocationRow.fetched_at.desc())))


def cached_freshness(session: Session, location: Location, provider: str) -> Freshness | None:
    for row in location_rows(session, location):
        if row.provider == provider and row.expires_at:
            return Freshness(row.expires_at, row.last_modified)
    return None


def read_fetched(
    session: Session,
    location: Location,
    start: datetime | None,
    end: datetime | None,
    known_at: datetime | None = None,
) -> pd.DataFrame:
    """Past weather where there is some, and else the latest forecast, with each hour's `SOURCE`.

    From `known_at` on, the forecast that was the latest at that time comes first, if it is kept.
    """
    layers = []
    for row in location_rows(session, location):
        best = _read_blocks(session, row.id, start, end)
        # An hour that the provider had nothing for is stored only so that it is asked for once.
        newness = best[FORECAST_AT].fillna(np.inf).where(best[TEMPERATURE].notna(), 0)
        layers.append(best.assign(**{SOURCE: row.provider}, then=False, newness=newness))
        if known_at and (held := _forecast_known_at(session, row.id, known_at)) is not None:
            layers.append(
                held.assign(**{SOURCE: row.provider}, then=True, newness=held[FORECAST_AT])
            )
    if not layers:
        return _as_frame(np.empty((0, 1 + len(_COLUMNS)))).assign(**{SOURCE: ""})
    ranked = pd.concat(layers).sort_values(["then", "newness"], ascending=False)
    hours = ranked[~ranked.index.duplicated()].sort_index()
    return _within(hours, start, end)[[*_COLUMNS, SOURCE]]


def store_history(
    session: Session, location: Location, provider: str, hours: pd.DataFrame, now: datetime
) -> pd.DatetimeIndex:
    """Store past weather, and return the hours that had no temperature before."""
    row = _locked_row(session, location, provider, now)
    return _merge(session, row.id, hours.assign(**{FORECAST_AT: np.nan}))


def store_forecast(
    session: Session, location: Location, provider: str, forecast: WeatherForecast
) -> None:
    now = forecast.fetched_at
    row = _locked_row(session, location, provider, now)
    row.expires_at = forecast.freshness.expires_at
    row.last_modified = forecast.freshness.last_modified
    if forecast.frame is None:
        return
    hours = forecast.frame.assign(**{FORECAST_AT: float(int(now.timestamp()))})
    is_over = hours.index <= now - HOUR
    hours.loc[is_over, FORECAST_AT] = np.nan
    _merge(session, row.id, hours)
    ahead = _as_matrix(hours[~is_over])
    session.merge(WeatherForecastRow(location_id=row.id, fetched_at=now, hours=ahead))
    _prune_forecasts(session, row.id, now)


def _locked_row(
    session: Session, location: Location, provider: str, now: datetime
) -> WeatherLocationRow:
    identity = {"key": location_key(location), "provider": provider}
    query = select(WeatherLocationRow).filter_by(**identity).with_for_update()
    if session.scalar(query) is None:
        # Another worker may add the same location at this moment.
        with suppress(IntegrityError), session.begin_nested():
            session.add(WeatherLocationRow(**identity, fetched_at=now))
    row = session.scalars(query).one()
    row.fetched_at = now
    return row


def _merge(session: Session, location_id: int, new: pd.DataFrame) -> pd.DatetimeIndex:
    first = _block_start(new.index[0].timestamp())
    last = _block_start(new.index[-1].timestamp())
    held = _read_blocks(session, location_id, first, last + _BLOCK)
    merged = new.combine_first(held)
    merged.loc[new.index, FORECAST_AT] = new[FORECAST_AT]
    matrix = _as_matrix(merged)
    blocks = matrix[:, 0] // _BLOCK.total_seconds()
    for block in np.unique(blocks):
        hours = matrix[blocks == block]
        start = _block_start(hours[0, 0])
        session.merge(FetchedHoursRow(location_id=location_id, start=start, hours=hours))
    gained = new[TEMPERATURE].dropna().index.difference(held[TEMPERATURE].dropna().index)
    return pd.DatetimeIndex(gained)


def _read_blocks(
    session: Session, location_id: int, start: datetime | None, end: datetime | None
) -> pd.DataFrame:
    query = select(FetchedHoursRow.hours).filter_by(location_id=location_id)
    if start is not None:
        query = query.where(FetchedHoursRow.start > start - _BLOCK)
    if end is not None:
        query = query.where(FetchedHoursRow.start < end)
    blocks = session.scalars(query.order_by(FetchedHoursRow.start))
    return _as_frame(np.concatenate([np.empty((0, 1 + len(_COLUMNS))), *blocks]))


def _forecast_known_at(session: Session, location_id: int, moment: datetime) -> pd.DataFrame | None:
    fetched_at = WeatherForecastRow.fetched_at
    query = select(WeatherForecastRow.hours).filter_by(location_id=location_id)
    query = query.where(fetched_at <= moment, fetched_at > moment - ALL_FORECASTS_KEPT)
    hours = session.scalar(query.order_by(fetched_at.desc()).limit(1))
    if hours is None:
        return None
    return _within(_as_frame(hours), moment, None).dropna(subset=TEMPERATURE)


def _prune_forecasts(session: Session, location_id: int, now: datetime) -> None:
    fetched_at = WeatherForecastRow.fetched_at
    older = (WeatherForecastRow.location_id == location_id) & (
        fetched_at < now - ALL_FORECASTS_KEPT
    )
    times = session.scalars(select(fetched_at).where(older).order_by(fetched_at.desc()))
    first_of_day = {time.date(): time for time in times if time >= now - DAILY_FORECASTS_KEPT}
    session.execute(
        delete(WeatherForecastRow).where(older, fetched_at.not_in(first_of_day.values()))
    )


def _within(hours: pd.DataFrame, start: datetime | None, end: datetime | None) -> pd.DataFrame:
    hours = hours if start is None else hours[hours.index >= start]
    return hours if end is None else hours[hours.index < end]


def _block_start(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds - seconds % _BLOCK.total_seconds(), UTC)


def _as_frame(matrix: Matrix) -> pd.DataFrame:
    return pd.DataFrame(matrix[:, 1:], to_times(matrix[:, 0]), _COLUMNS)


def _as_matrix(hours: pd.DataFrame) -> Matrix:
    return np.column_stack([to_seconds(hours.index), hours[_COLUMNS].to_numpy(float)])
