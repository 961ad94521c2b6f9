"""Comparing models, and the experiments: starting one, its progress and its result."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from metercast.domain.hours import DAY, day_start
from metercast.pages.figures.studies import error_boxes, forecasts_figure, learnt_figure
from metercast.pages.meter_frame import MeterFrame, load_frame
from metercast.pages.models_frame import render_empty, render_view
from metercast.services.buildings import model_choice
from metercast.services.core.context import Context
from metercast.services.core.schemas import EVERYTHING
from metercast.services.studies import lifecycle, model_comparisons
from metercast.services.studies.lifecycle import StudyKind, StudyWithResult
from metercast.web.params import Ctx, PathId

router = APIRouter()

WEEK = 7 * DAY


@router.get("/meters/{meter_id}/compare")
def compare_page(ctx: Ctx, frame: MeterFrame) -> Response:
    meter = frame.meter
    if meter.last_reading is None:
        return render_empty(frame)
    return render_view(
        frame,
        "compare",
        "studies/compare.html",
        proposal=model_comparisons.propose_comparison(ctx, meter_id=meter.id),
        studies=lifecycle.list_studies(ctx, meter_id=meter.id, paging=EVERYTHING).items,
    )


@router.get("/meters/{meter_id}/experiments")
def experiments_page(ctx: Ctx, frame: MeterFrame) -> Response:
    """The latest experiments, or the offer to run the first."""
    if frame.meter.last_reading is None:
        return render_empty(frame)
    listed = lifecycle.list_studies(
        ctx, meter_id=frame.meter.id, paging=EVERYTHING, kind=StudyKind.EXPERIMENTS
    ).items
    latest = lifecycle.get_study(ctx, study_id=listed[0].id) if listed else None
    return _experiments(ctx, frame, latest)


@router.get("/studies/{study_id}")
def study_page(
    request: Request,
    ctx: Ctx,
    study_id: PathId,
    model: str | None = None,
    week: Annotated[int, Query(ge=1, le=99)] = 1,
) -> Response:
    """`model` is the one drawn, and `week` counts back from the last."""
    study = lifecycle.get_study(ctx, study_id=study_id)
    frame = load_frame(request, ctx, study.meter_id)
    if study.kind is StudyKind.EXPERIMENTS:
        return _experiments(ctx, frame, study)
    return render_view(
        frame,
        "compare",
        "studies/comparison.html",
        study=study,
        choice=model_choice.get_choice(ctx, meter_id=study.meter_id),
        **_drawn(ctx, frame, study, model, week),
    )


def _experiments(ctx: Context, frame: MeterFrame, study: StudyWithResult | None) -> Response:
    choice = model_choice.get_choice(ctx, meter_id=frame.meter.id)
    return render_view(frame, "experiments", "studies/experiments.html", study=study, choice=choice)


def _drawn(
    ctx: Context, frame: MeterFrame, study: StudyWithResult, model: str | None, week: int
) -> dict[str, Any]:
    if study.comparison is None:
        return {}
    standings = study.comparison.ranking.standings
    timezone, symbol = frame.building.timezone, frame.meter.unit.symbol
    shown = next((each for each in standings if each.model == model), standings[0])
    rival = next((each for each in standings if each is not shown), None)
    weeks = (study.last_day - study.first_day) // WEEK + 1
    week = min(week, weeks)
    last = study.last_day - (week - 1) * WEEK
    first = max(study.first_day, last + DAY - WEEK)
    hours = model_comparisons.get_hours(ctx, study_id=study.id)
    start, end = day_start(first, timezone), day_start(last + DAY, timezone)
    hours = hours[(hours.index >= start) & (hours.index < end)]
    return {
        "shown": shown,
        "week": week,
        "weeks": weeks,
        "shown_days": (first, last),
        "forecasts": forecasts_figure(hours, shown, rival, timezone, symbol),
        "errors": error_boxes(standings, "absolute_error", symbol),
        "biases": error_boxes(standings, "bias", symbol),
        "learnt": lambda chart: learnt_figure(chart, symbol),
    }
