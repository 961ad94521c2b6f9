"""Audits of other forecasts: a meter's list, the upload's preview, and a report."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from metercast.domain.errors import AmbiguousFileError, MetercastError
from metercast.domain.hours import local_date
from metercast.pages.figures.accuracy import ErrorSeries, Scale, default_scale, error_figures
from metercast.pages.figures.common import FORECAST, RIVAL
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.parsing import MAX_FILE_BYTES, OPTIONS
from metercast.services.accuracy import audits
from metercast.services.buildings import buildings, meters
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.web.params import Ctx, PathId
from metercast.web.uploads import AuditForm

router = APIRouter()
# With fewer of the hours in common, boxes side by side would compare different days.
MIN_SHARED_FRACTION = 0.9


@router.get("/meters/{meter_id}/audits")
def audits_page(ctx: Ctx, frame: MeterFrame, page: PageNumber = 1) -> Response:
    listed = audits.list_audits(ctx, meter_id=frame.meter.id, paging=paging_for(page))
    # It passes for the Accuracy page, so that that tab is the current one.
    tab = f"/meters/{frame.meter.id}/accuracy"
    return frame.render("audits/list.html", tab=tab, audits=listed, limit=MAX_FILE_BYTES)


@router.post("/meters/{meter_id}/audits/preview")
def audit_preview_fragment(
    ctx: Ctx, frame: MeterFrame, form: Annotated[AuditForm, Form()]
) -> Response:
    """Like the upload page's, it stores nothing, and a question or a refusal is a plain 200."""
    outcome: dict[str, object] = dict.fromkeys(("preview", "question", "refusal"))
    try:
        outcome["preview"] = audits.preview_audit(
            ctx, meter_id=frame.meter.id, upload=form.upload()
        )
    except AmbiguousFileError as error:
        outcome["question"] = error.question
    except MetercastError as error:
        outcome["refusal"] = str(error)
    return frame.render("audits/preview.html", options=OPTIONS, form=form, **outcome)


@router.get("/audits/{audit_id}")
def audit_page(
    request: Request,
    ctx: Ctx,
    audit_id: PathId,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
    scale: Scale | None = None,
) -> Response:
    audit = audits.get_audit(ctx, audit_id=audit_id, day=day, basis=basis)
    meter = meters.get_meter(ctx, meter_id=audit.meter_id)
    report, both = audit.report, audit.report.head_to_head
    drawn = [ErrorSeries("Audited", RIVAL, report.breakdowns)]
    if both and both.own.hours >= MIN_SHARED_FRACTION * report.metrics.hours:
        drawn.append(ErrorSeries("Metercast", FORECAST, both.own_breakdowns))
    scale = scale or default_scale(report)
    return render(
        request,
        "audits/one.html",
        audit=audit,
        report=report,
        meter=meter,
        building=buildings.get_building(ctx, building_id=meter.building_id),
        query={"day": day.value, "basis": basis.value},
        side_by_side=len(drawn) > 1,
        scale=scale,
        local_date=local_date,
        figures=error_figures(drawn, scale, meter.unit),
    )
