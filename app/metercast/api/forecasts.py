from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.forecasting import MAX_HOURS
from metercast.services.core.schemas import Kind, Moment, Page
from metercast.services.forecasts import issuing, model_versions, store, tomorrow, vs_actual
from metercast.services.forecasts.issuing import DEFAULT_HOURS, ForecastRequest
from metercast.services.forecasts.model_versions import ModelVersion
from metercast.services.forecasts.store import ForecastSummary, IssuedForecast, Point
from metercast.services.forecasts.tomorrow import Tomorrow
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Forecasts"])


class ComparedHour(BaseModel):
    timestamp: datetime
    actual: float | None
    forecast: float | None
    lower: float | None
    upper: float | None
    temperature_c: float | None = Field(description="What the forecast was given.")
    lead: int | None = Field(description="Which of the forecast's hours this is, from 1.")
    kind: Kind | None


class Comparison(BaseModel):
    hours: list[ComparedHour]


@router.get("/meters/{meter_id}/forecast", response_model=IssuedForecast, responses=ALSO_CSV)
def get_current_forecast(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    hours: Annotated[int, Query(ge=1, le=MAX_HOURS)] = DEFAULT_HOURS,
) -> Any:
    """The latest forecast from the next hour on, made on the spot if none covers those hours."""
    return _reply(issuing.current_forecast(ctx, meter_id=meter_id, hours=hours), as_csv)


@router.post("/meters/{meter_id}/forecasts", status_code=201, response_model=IssuedForecast)
def request_forecast(ctx: Ctx, meter_id: PathId, request: ForecastRequest | None = None) -> Any:
    """Issues a new forecast, and trains first if it must."""
    return issuing.request_forecast(ctx, meter_id=meter_id, request=request or ForecastRequest())


@router.get("/meters/{meter_id}/forecasts")
def list_forecasts(
    ctx: Ctx, meter_id: PathId, paging: Paged, kind: Kind | None = None
) -> Page[ForecastSummary]:
    return store.list_forecasts(ctx, meter_id=meter_id, paging=paging, kind=kind)


@router.get("/forecasts/{forecast_id}", response_model=IssuedForecast, responses=ALSO_CSV)
def get_forecast(ctx: Ctx, forecast_id: PathId, as_csv: WantsCsv) -> Any:
    return _reply(store.get_forecast(ctx, forecast_id=forecast_id), as_csv)


@router.get("/meters/{meter_id}/tomorrow")
def get_tomorrow(ctx: Ctx, meter_id: PathId) -> Tomorrow:
    """Tomorrow's total, peak and cost, against a typical day, and the parts that it is made of."""
    return tomorrow.get_tomorrow(ctx, meter_id=meter_id)


@router.get("/meters/{meter_id}/comparison", response_model=Comparison, responses=ALSO_CSV)
def get_comparison(
    ctx: Ctx,
    meter_id: PathId,
    as_csv: WantsCsv,
    start: Moment,
    end: Moment,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> Any:
    """Each hour's reading beside what the first or the second day of a forecast said of it."""
    compared = vs_actual.get_vs_actual(
        ctx, meter_id=meter_id, start=start, end=end, day=day, basis=basis
    )
    if as_csv:
        name = f"meter-{meter_id}-comparison"
        return csv_reply(name, ComparedHour.model_fields, hourly_rows(compared))
    return {"hours": hourly_rows(compared)}


@router.get("/meters/{meter_id}/models", response_model=Page[ModelVersion], responses=ALSO_CSV)
def list_model_versions(ctx: Ctx, meter_id: PathId, paging: Paged, as_csv: WantsCsv) -> Any:
    page = model_versions.list_models(ctx, meter_id=meter_id, paging=paging)
    columns = [name for name in ModelVersion.model_fields if name != "settings"]
    return csv_reply(f"meter-{meter_id}-models", columns, page.items) if as_csv else page


def _reply(forecast: IssuedForecast, as_csv: bool) -> Any:
    if as_csv:
        return csv_reply(f"forecast-{forecast.id}", Point.model_fields, forecast.points)
    return forecast
