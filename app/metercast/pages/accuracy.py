"""A meter's accuracy, and the ranking of all meters."""

from fastapi import APIRouter, Request, Response

from metercast.domain.hours import HOUR, local_date
from metercast.pages.figures.accuracy import ErrorSeries, Scale, default_scale, error_figures
from metercast.pages.figures.common import FORECAST
from metercast.pages.jobs import unfinished_jobs
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.accuracy import ranking, targets
from metercast.services.accuracy.ranking import RankBy
from metercast.services.accuracy.report import OLD_READINGS, get_accuracy
from metercast.services.core.queue import BACKTEST_KINDS
from metercast.services.jobs.job_status import count_failures
from metercast.web.accuracy import ChosenView
from metercast.web.params import Ctx

router = APIRouter()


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
        failures=count_failures(ctx, kinds=BACKTEST_KINDS),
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
        return frame.render("meters/empty.html")
    found = get_accuracy(ctx, meter_id=meter.id, view=view)
    report = found.report
    scale = scale or default_scale(report)
    return frame.render(
        "accuracy/meter.html",
        failures=count_failures(ctx, kinds=BACKTEST_KINDS, meter_id=meter.id),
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
        figures=error_figures(
            [ErrorSeries("Forecast", FORECAST, report.breakdowns)], scale, meter.unit
        ),
    )
