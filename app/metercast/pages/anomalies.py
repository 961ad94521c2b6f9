"""Anomalies: the portfolio's, a meter's, and one by itself."""

from dataclasses import replace
from typing import Any, Literal

from fastapi import APIRouter, Request, Response

from metercast.domain.hours import DAY, local_date
from metercast.pages.figures.anomalies import anomaly_figure, thumbnail
from metercast.pages.jobs import unfinished_jobs
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.anomalies import listing, overdue_readings
from metercast.services.anomalies.listing import RECENT, Order, Selection, Show
from metercast.services.buildings import buildings
from metercast.services.buildings.buildings import Currency
from metercast.services.core.context import Context
from metercast.services.core.queue import JobKind
from metercast.services.core.schemas import Id
from metercast.services.forecasts import end_uses
from metercast.services.jobs.job_status import count_failures
from metercast.web.params import Ctx, PathId

router = APIRouter()

Span = Literal["recent", "all"]


@router.get("/anomalies")
def anomalies_page(
    request: Request,
    ctx: Ctx,
    show: Show = Show.OPEN,
    order: Order = Order.COST,
    period: Span = "recent",
    building: Id | None = None,
    currency: Currency | None = None,
    page: PageNumber = 1,
) -> Response:
    selection = Selection(
        show, order, building_id=building, currency=currency, without_repeats=show is Show.OPEN
    )
    return render(
        request,
        "anomalies/list.html",
        jobs=unfinished_jobs(ctx),
        building=buildings.get_building(ctx, building_id=building) if building else None,
        **_listed(ctx, selection, period, page),
    )


@router.get("/meters/{meter_id}/anomalies")
def meter_anomalies_page(
    ctx: Ctx,
    frame: MeterFrame,
    show: Show = Show.OPEN,
    order: Order = Order.COST,
    period: Span = "all",
    page: PageNumber = 1,
) -> Response:
    meter = frame.meter
    listed = _listed(ctx, Selection(show, order, meter.id), period, page)
    if meter.last_reading is None and show is Show.OPEN:
        return frame.render("meters/empty.html")
    return frame.render(
        "anomalies/meter.html",
        silence=overdue_readings.get_silence(ctx, meter_id=meter.id),
        **listed,
    )


@router.get("/anomalies/{anomaly_id}")
def anomaly_page(request: Request, ctx: Ctx, anomaly_id: PathId) -> Response:
    anomaly = listing.get_anomaly(ctx, anomaly_id=anomaly_id)
    return render(
        request,
        "anomalies/one.html",
        anomaly=anomaly,
        cause=end_uses.get_cause(ctx, anomaly_id=anomaly_id),
        figure=anomaly_figure(anomaly, listing.get_anomaly_hours(ctx, anomaly_id=anomaly_id)),
        week_from=local_date(anomaly.start, anomaly.timezone) - 3 * DAY,
    )


def _listed(ctx: Context, selection: Selection, period: Span, page: int) -> dict[str, Any]:
    if period == "recent":
        selection = replace(selection, start=ctx.now() - RECENT)
    listed = listing.get_listing(ctx, selection=selection, paging=paging_for(page))
    query = {
        "show": selection.show.value,
        "order": selection.order.value,
        "start": selection.start and selection.start.isoformat(),
        "building_id": selection.building_id,
        "currency": selection.currency,
    }
    return {
        "listing": listed,
        "failures": count_failures(ctx, kinds=[JobKind.ANOMALIES], meter_id=selection.meter_id),
        "selection": selection,
        "period": period,
        "thumbnails": {
            each.id: thumbnail(each, listed.hours[each.id]) for each in listed.page.items
        },
        "query": {name: value for name, value in query.items() if value},
    }
