"""What shapes a meter's use."""

from fastapi import APIRouter, Response

from metercast.domain.errors import NoHistoryError
from metercast.pages.figures.analysis import analysis_figures
from metercast.pages.meter_frame import MeterFrame
from metercast.pages.models_frame import render_empty, render_view
from metercast.services.studies import analysis
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/meters/{meter_id}/analysis")
def analysis_page(ctx: Ctx, frame: MeterFrame) -> Response:
    try:
        found = analysis.get_analysis(ctx, meter_id=frame.meter.id)
    except NoHistoryError:
        return render_empty(frame)
    figures = analysis_figures(found, frame.building.timezone, frame.meter.unit.symbol)
    return render_view(frame, "analysis", "analysis/page.html", found=found, figures=figures)
