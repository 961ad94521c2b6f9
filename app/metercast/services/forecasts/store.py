"""Issued forecasts: how they are stored and read back. One is never changed."""

from dataclasses import asdict
from datetime import date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from pydantic_core import to_jsonable_python
from sqlalchemy import Select, select
from sqlalchemy.orm import Session, load_only

from metercast import forecasting
from metercast.domain.hours import HOUR
from metercast.domain.units import Unit
from metercast.domain.weather import TEMPERATURE
from metercast.services.core.context import Context
from metercast.services.core.lookup import find, meter_row, timezone_of
from metercast.services.core.schemas import Kind, Page, Paging, Record, page_of
from metercast.services.core.withdrawal import POOLED_METERS
from metercast.services.forecasts.inputs import MeterInputs
from metercast.services.weather.series import WeatherUsed
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.meters import MeterRow

PARTS = ("usual", "weather", "calendar", "recent", "drivers")


class Point(Record):
    timestamp: datetime
    forecast: float
    lower: float
    upper: float


class DayTotal(Record):
    """A local day's total, over the `hours` of it that the issued forecast covers."""

    day: date
    hours: int
    total: float
    lower: float
    upper: float


class ForecastSummary(Record):
    id: int
    meter_id: int
    kind: Kind
    replay: bool = Field(description="It starts before it was issued, so it is not scored.")
    issued_at: datetime
    start: datetime
    end: datetime
    unit: Unit
    model: str
    model_version: int | None
    method: str
    latest_reading: datetime | None = Field(description="null if the meter had none.")
    weather: WeatherUsed
    notes: list[str]


class IssuedForecast(ForecastSummary):
    days: list[DayTotal]
    points: list[Point]


def get_forecast(ctx: Context, *, forecast_id: int) -> IssuedForecast:
    with ctx.read() as session:
        return as_forecast(find(session, ForecastRow, forecast_id, "forecast"))


def list_forecasts(
    ctx: Context, *, meter_id: int, paging: Paging, kind: Kind | None = None
) -> Page[ForecastSummary]:
    """Latest start first."""
    with ctx.read() as session:
        query = select(ForecastRow).filter_by(meter_id=meter_row(session, meter_id).id)
        query = query.filter_by(kind=kind) if kind else query
        query = query.order_by(ForecastRow.start.desc(), ForecastRow.id.desc())
        return page_of(session, query, paging, lambda row: ForecastSummary(**_summary(row)))


def latest_covering(
    session: Session, meter: MeterRow, start: datetime, end: datetime
) -> ForecastRow | None:
    """The latest live forecast that covers a period, and whose days are the building's days."""
    return session.scalar(_covering([meter.id], timezone_of(session, meter), start, end).limit(1))


def forecast_values(
    session: Session, meter_ids: list[int], timezone: str, start: datetime, end: datetime
) -> dict[int, NDArray[np.float64]]:
    """The period's hours of each meter that `latest_covering` finds a forecast for."""
    query = _covering(meter_ids, timezone, start, end)
    query = query.options(load_only(ForecastRow.meter_id, ForecastRow.start, ForecastRow.points))
    oldest_first = reversed(session.scalars(query).all())
    return {row.meter_id: row.points[hour_slice(row, start, end), 0] for row in oldest_first}


def _covering(
    meter_ids: list[int], timezone: str, start: datetime, end: datetime
) -> Select[ForecastRow]:
    return (
        select(ForecastRow)
        .filter_by(replay=False, timezone=timezone)
        .join(MeterRow)
        .where(
            ForecastRow.meter_id.in_(meter_ids),
            ForecastRow.stands(),
            ForecastRow.start <= start,
            ForecastRow.end >= end,
            # One made without readings holds only while the size that it came from does.
            MeterRow.last_reading.is_not(None)
            | (ForecastRow.data_version == MeterRow.data_version),
        )
        .order_by(ForecastRow.data_version.desc(), ForecastRow.id.desc())
    )


def new_forecast_row(
    loaded: MeterInputs,
    forecast: forecasting.Forecast,
    *,
    kind: Kind,
    issued_at: datetime,
    day: date | None = None,
    model_version: int | None = None,
    replay: bool = False,
) -> ForecastRow:
    hours = forecast.points.index
    temperature = loaded.weather.hourly[TEMPERATURE].reindex(hours)
    weather = loaded.weather.used_for(hours, replay=replay)
    details = {
        "unit": loaded.unit,
        "method": forecast.method,
        "notes": [*loaded.weather.notes_on(weather, issued_at, replay=replay), *forecast.notes],
        "days": [asdict(total) for total in forecast.days],
        "weather": weather,
    }
    if loaded.pool:
        details[POOLED_METERS] = loaded.pool.meter_ids
    return ForecastRow(
        meter_id=loaded.meter_id,
        kind=kind,
        day=day,
        replay=replay,
        issued_at=issued_at,
        start=hours[0].to_pydatetime(),
        end=hours[-1].to_pydatetime() + HOUR,
        timezone=loaded.inputs.site.timezone,
        model=loaded.model,
        model_version=model_version,
        data_version=loaded.data_version,
        latest_reading=forecast.latest_reading and forecast.latest_reading.to_pydatetime(),
        details=to_jsonable_python(details),
        points=np.column_stack([forecast.points[["forecast", "lower", "upper"]], temperature]),
        parts=None if forecast.parts is None else forecast.parts.filter(PARTS).to_numpy(float),
        pool_trained_at=loaded.pool.trained_at if loaded.pool else None,
    )


def as_forecast(
    row: ForecastRow, start: datetime | None = None, end: datetime | None = None
) -> IssuedForecast:
    """With a period, only the points inside it."""
    first, last = hour_slice(row, start or row.start, end or row.end).indices(len(row.points))[:2]
    points = [
        Point(timestamp=row.start + lead * HOUR, forecast=value, lower=lower, upper=upper)
        for lead, (value, lower, upper) in enumerate(row.points[first:last, :3].tolist(), first)
    ]
    return IssuedForecast(**_summary(row), days=row.details["days"], points=points)


def hour_slice(row: ForecastRow, start: datetime, end: datetime) -> slice:
    return slice(max(0, (start - row.start) // HOUR), max(0, (end - row.start) // HOUR))


def _summary(row: ForecastRow) -> dict[str, Any]:
    return {
        name: row.details[name] if name in row.details else getattr(row, name)
        for name in ForecastSummary.model_fields
    }
