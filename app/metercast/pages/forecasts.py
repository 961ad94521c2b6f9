"""A meter's Forecast tab: tomorrow, and the chart of use against its forecast."""

from typing import Literal

from fastapi import APIRouter, Response

from metercast.domain.meter_kinds import Measures
from metercast.pages.figures.forecasts import forecast_figure
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.query_forms import answer_or_failure
from metercast.pages.window import DaysShown, window_for
from metercast.services.buildings import drivers
from metercast.services.core.context import Context
from metercast.services.core.queue import JobKind
from metercast.services.core.schemas import Day
from metercast.services.dashboard import forecast_chart
from metercast.services.dashboard.daily_totals import daily_totals
from metercast.services.forecasts import store, tomorrow
from metercast.services.forecasts.tomorrow import Tomorrow
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.web.params import Ctx

router = APIRouter(prefix="/meters/{meter_id}")


@router.get("")
def forecast_page(
    ctx: Ctx,
    frame: MeterFrame,
    start: Day | Literal["data"] | None = None,
    days: DaysShown = 7,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
) -> Response:
    meter, timezone = frame.meter, frame.building.timezone
    summary, failure = tomorrow_or_failure(ctx, frame)
    if meter.last_reading is None and summary is None:
        return frame.render("meters/empty.html", failure=failure)
    window = window_for(start, days, now=ctx.now(), latest=meter.last_reading, timezone=timezone)
    ahead = None
    # Where old readings fill the chart, the forecast gets one of its own.
    if summary and window.is_old and window.ends_before_today:
        coming = forecast_chart.get_forecast_chart(
            ctx, meter_id=meter.id, first_day=summary.day, days=1
        )
        ahead = forecast_figure(coming, timezone, meter.unit)
    shown = forecast_chart.get_forecast_chart(
        ctx, meter_id=meter.id, first_day=window.first_day, days=days, day=day, basis=basis
    )
    return frame.render(
        "forecasts/page.html",
        tomorrow=summary,
        failure=failure,
        forecast=store.get_forecast(ctx, forecast_id=summary.forecast_id) if summary else None,
        chart=shown,
        daily=daily_totals(shown, timezone) if meter.measures is Measures.HOT_WATER else [],
        has_drivers=drivers.has_drivers(ctx, building_id=meter.building_id),
        figure=forecast_figure(shown, timezone, meter.unit),
        ahead=ahead,
        window=window,
        forecast_day=day,
        basis=basis,
    )


def tomorrow_or_failure(ctx: Context, frame: MeterFrame) -> tuple[Tomorrow | None, str | None]:
    """Tomorrow, or why there is none. The page does not wait for a job that is on its way."""
    if any(job.kind is JobKind.FORECAST for job in frame.jobs.items):
        return tomorrow.find_tomorrow(ctx, meter_id=frame.meter.id), None
    return answer_or_failure(lambda: tomorrow.get_tomorrow(ctx, meter_id=frame.meter.id))
