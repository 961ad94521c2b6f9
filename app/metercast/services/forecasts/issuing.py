"""Issues forecasts: on request, after a change, and once a day."""

from contextlib import suppress
from datetime import date, datetime, timedelta

from pydantic import Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import HOUR, ceil_hour, floor_hour
from metercast.forecasting import MAX_HOURS, Forecast, train
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, timezone_of
from metercast.services.core.schemas import Kind, Moment, RequestModel
from metercast.services.core.withdrawal import ReadingsWithdrawnError
from metercast.services.forecasts.cold_start import blend_with_pool, forecast_without_readings
from metercast.services.forecasts.inputs import MeterInputs, load_inputs
from metercast.services.forecasts.model_versions import model_for
from metercast.services.forecasts.pooled_models import hold_pool
from metercast.services.forecasts.store import (
    IssuedForecast,
    as_forecast,
    latest_covering,
    new_forecast_row,
)
from metercast.storage.tables.forecasts import ForecastRow

DEFAULT_HOURS = 48
# So that 48 hours are left at any time until the next day's forecast.
DAILY_HOURS = 72
MAX_START_AHEAD = timedelta(days=14)
# How often a forecast is begun again because readings were taken back while it was being made.
MAX_RESTARTS = 4


class ForecastRequest(RequestModel):
    hours: int = Field(DEFAULT_HOURS, ge=1, le=MAX_HOURS)
    start: Moment | None = Field(
        None,
        description="By default the next hour; other minutes round up. "
        "A past time replays it on the readings before it, and is not scored.",
    )


def next_hour(now: datetime, timezone: str) -> datetime:
    return floor_hour(now, timezone).to_pydatetime() + HOUR


def current_forecast(ctx: Context, *, meter_id: int, hours: int = DEFAULT_HOURS) -> IssuedForecast:
    """The latest forecast from the next hour on, made on the spot if none covers those hours."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        start = next_hour(ctx.now(), timezone_of(session, meter))
        end = start + hours * HOUR
        row = latest_covering(session, meter, start, end)
    return as_forecast(row or _issue(ctx, meter_id, start, max(hours, DAILY_HOURS)), start, end)


def request_forecast(ctx: Context, *, meter_id: int, request: ForecastRequest) -> IssuedForecast:
    with ctx.read() as session:
        timezone = timezone_of(session, meter_row(session, meter_id))
    soonest = next_hour(ctx.now(), timezone)
    start = ceil_hour(request.start, timezone).to_pydatetime() if request.start else soonest
    if start > soonest + MAX_START_AHEAD:
        raise InvalidInputError(
            f"A start is at most {MAX_START_AHEAD.days} days from now. Choose an earlier one."
        )
    return as_forecast(_issue(ctx, meter_id, start, request.hours, replay=start < soonest))


def renew_forecast(ctx: Context, *, meter_id: int) -> None:
    """Issue a forecast on the meter's inputs as they are now."""
    request_forecast(ctx, meter_id=meter_id, request=ForecastRequest(hours=DAILY_HOURS))


def issue_scheduled(ctx: Context, *, meter_id: int, day: date) -> None:
    """Retrain, and issue the day's one scheduled forecast unless it is there."""
    with ctx.read() as session:
        if _scheduled(session, meter_id, day):
            return
        start = next_hour(ctx.now(), timezone_of(session, meter_row(session, meter_id)))
    _issue(ctx, meter_id, start, DAILY_HOURS, day=day)


def _scheduled(session: Session, meter_id: int, day: date) -> ForecastRow | None:
    query = select(ForecastRow).filter_by(meter_id=meter_id, kind=Kind.SCHEDULED, day=day)
    return session.scalar(query)


def _issue(
    ctx: Context,
    meter_id: int,
    start: datetime,
    hours: int,
    *,
    day: date | None = None,
    replay: bool = False,
) -> ForecastRow:
    for _ in range(MAX_RESTARTS):
        with suppress(ReadingsWithdrawnError):
            return _issue_once(ctx, meter_id, start, hours, day=day, replay=replay)
    return _issue_once(ctx, meter_id, start, hours, day=day, replay=replay)


def _issue_once(
    ctx: Context, meter_id: int, start: datetime, hours: int, *, day: date | None, replay: bool
) -> ForecastRow:
    """No transaction is open while the model works, so that imports and pages go on."""
    loaded, forecast, version = _compute_forecast(
        ctx, meter_id, start, hours, retrain=day is not None, replay=replay
    )
    row = new_forecast_row(
        loaded,
        forecast,
        kind=Kind.SCHEDULED if day else Kind.REQUESTED,
        issued_at=ctx.now(),
        day=day,
        model_version=version,
        replay=replay,
    )
    with ctx.write() as session:
        meter = meter_row(session, meter_id, lock=True)
        if day and (earlier := _scheduled(session, meter_id, day)):
            return earlier
        is_pool_gone = loaded.pool is not None and not hold_pool(session, loaded.pool)
        if is_pool_gone or meter.withdrawals != loaded.withdrawals:
            raise ReadingsWithdrawnError
        session.add(row)
    return row


def _compute_forecast(
    ctx: Context, meter_id: int, start: datetime, hours: int, *, retrain: bool, replay: bool
) -> tuple[MeterInputs, Forecast, int | None]:
    """With the version of the model, if a stored one made it."""
    with ctx.read() as session:
        has_inputs = replay or meter_row(session, meter_id).last_reading is not None
        end = start + hours * HOUR
        loaded = load_inputs(session, meter_id, start=start, end=end) if has_inputs else None
    if loaded is None:
        return *forecast_without_readings(ctx, meter_id, start, hours), None
    if replay:
        model = train(
            loaded.inputs, before=start, model=loaded.model, settings=loaded.model_settings
        )
        return loaded, model.forecast(loaded.inputs, start=start, hours=hours), None
    trained = model_for(ctx, loaded, start, retrain=retrain)
    own = trained.model.forecast(loaded.inputs, start=start, hours=hours, explain=True)
    return *blend_with_pool(ctx, loaded, own), trained.version
