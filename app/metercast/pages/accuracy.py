"""A meter's accuracy, the ranking of all meters, and audits of other forecasts."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from metercast.domain.errors import AmbiguousFileError, MetercastError
from metercast.domain.hours import HOUR, local_date
from metercast.evaluation.reports import AccuracyReport
from metercast.pages.figures.accuracy import Drawn, Scale, error_figures
from metercast.pages.figures.common import FORECAST, RIVAL
from metercast.pages.jobs import unfinished_jobs
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.parsing import MAX_FILE_BYTES, OPTIONS
from metercast.services.accuracy import audits, ranking, targets
from metercast.services.accuracy.ranking import RankBy
from metercast.services.accuracy.report import OLD_READINGS, get_accuracy
from metercast.services.buildings import buildings, meters
from metercast.services.core.queue import JobKind
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.services.jobs.job_status import count_failures
from metercast.web.accuracy import AuditForm, ChosenView
from metercast.web.params import Ctx, PathId

router = APIRouter()

# With fewer of the hours in common, boxes side by side would compare different days.
SHARED_ENOUGH = 0.9
BACKTESTS = (JobKind.BACKTEST, JobKind.BACKFILL)


@router.get("/accuracy")
def ranking_page(
    request: Request,
    ctx: Ctx,
    sort: RankBy = RankBy.ERROR,
    reverse: bool = False,
    page: PageNumber = 1,
) -> Response:
    return render(
        request,
        "accuracy/ranking.html",
        jobs=unfinished_jobs(ctx),
        failures=count_failures(ctx, kinds=BACKTESTS),
        ranking=ranking.rank_meters(ctx, paging=paging_for(page), sort=sort, reverse=reverse),
        targets=targets.get_default_targets(ctx),
        sort=sort,
        reverse=reverse,
    )


@router.get("/meters/{meter_id}/accuracy")
def accuracy_page(
    ctx: Ctx, frame: MeterFrame, view: ChosenView, scale: Scale | None = None
) -> Response:
    meter, timezone = frame.meter, frame.building.timezone
    if meter.last_reading is None:
        return frame.render("meter/empty.html")
    found = get_accuracy(ctx, meter_id=meter.id, view=view)
    report = found.report
    scale = scale or _fitting_scale(report)
    return frame.render(
        "accuracy/meter.html",
        failures=count_failures(ctx, kinds=BACKTESTS, meter_id=meter.id),
        accuracy=found,
        report=report,
        view=view,
        query={name: str(value) for name, value in vars(view).items() if value},
        first_day=local_date(found.start, timezone),
        last_day=local_date(max(found.start, found.end - HOUR), timezone),
        targets=targets.get_meter_targets(ctx, meter_id=meter.id),
        old_after=OLD_READINGS,
        scale=scale,
        local_date=local_date,
        figures=error_figures([Drawn("Forecast", FORECAST, report.breakdowns)], scale, meter.unit),
    )


@router.get("/meters/{meter_id}/audits")
def audits_page(ctx: Ctx, frame: MeterFrame, page: PageNumber = 1) -> Response:
    listed = audits.list_audits(ctx, meter_id=frame.meter.id, paging=paging_for(page))
    # It passes for the Accuracy page, so that that tab is the one marked.
    tab = f"/meters/{frame.meter.id}/accuracy"
    return frame.render("accuracy/audits.html", tab=tab, audits=listed, limit=MAX_FILE_BYTES)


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
    return frame.render("accuracy/preview.html", options=OPTIONS, form=form, **outcome)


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
    drawn = [Drawn("Audited", RIVAL, report.breakdowns)]
    if both and both.own.hours >= SHARED_ENOUGH * report.metrics.hours:
        drawn.append(Drawn("Metercast", FORECAST, both.own_breakdowns))
    scale = scale or _fitting_scale(report)
    return render(
        request,
        "accuracy/audit.html",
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


def _fitting_scale(report: AccuracyReport) -> Scale:
    return "percent" if report.verdict.leading_metric == "mape" else "amount"
