from collections.abc import Iterator
from dataclasses import fields
from datetime import datetime
from typing import Any, Literal

from fastapi import APIRouter, Response
from pydantic import BaseModel

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply, hourly_rows
from metercast.domain.errors import ConflictError
from metercast.evaluation.experiments import Findings, Score
from metercast.evaluation.metrics import Metrics
from metercast.services.buildings.model_choice import ModelChoice
from metercast.services.core.schemas import Page
from metercast.services.studies import experiments, lifecycle, model_comparisons
from metercast.services.studies.comparison_steps import ComparisonResult
from metercast.services.studies.experiments import NewExperiments
from metercast.services.studies.lifecycle import Study, StudyKind, StudyWithResult
from metercast.services.studies.model_comparisons import Adoption, NewComparison
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Models"])

Table = Literal["results", "tuning", "explanations"]
_SCORE_COLUMNS = [field.name for field in fields(Score)]
_COLUMNS = {
    "results": [
        *("model", "error_pct", "bias_pct"),
        *(field.name for field in fields(Metrics)),
        *("fallbacks", "seconds", "settings"),
    ],
    "tuning": ["model", "settings", "mae", "days"],
    "explanations": ["model", "chart", "unit", "label", "value"],
}


class StudyHours(BaseModel):
    hours: list[dict[str, datetime | float | None]]


@router.post("/meters/{meter_id}/studies/comparison", status_code=202)
def start_comparison(ctx: Ctx, meter_id: PathId, request: NewComparison | None = None) -> Study:
    """Backtests models on the same days, in the background."""
    request = request or NewComparison()
    return model_comparisons.start_comparison(ctx, meter_id=meter_id, request=request)


@router.post("/meters/{meter_id}/studies/experiments", status_code=202)
def start_experiments(ctx: Ctx, meter_id: PathId, request: NewExperiments | None = None) -> Study:
    """Finds what the calendar and retraining gain, and what a wrong temperature costs."""
    return experiments.start_experiments(
        ctx, meter_id=meter_id, request=request or NewExperiments()
    )


@router.get("/meters/{meter_id}/studies", response_model=Page[Study], responses=ALSO_CSV)
def list_studies(
    ctx: Ctx, meter_id: PathId, paging: Paged, as_csv: WantsCsv, kind: StudyKind | None = None
) -> Any:
    """Newest first."""
    page = lifecycle.list_studies(ctx, meter_id=meter_id, paging=paging, kind=kind)
    name = f"meter-{meter_id}-studies"
    return csv_reply(name, Study.model_fields, page.items) if as_csv else page


@router.get("/studies/{study_id}", response_model=StudyWithResult, responses=ALSO_CSV)
def get_study(ctx: Ctx, study_id: PathId, as_csv: WantsCsv, table: Table = "results") -> Any:
    """Its progress, and in the end its result. `table` chooses among a comparison's CSV files."""
    study = lifecycle.get_study(ctx, study_id=study_id)
    return _as_csv(study, table) if as_csv else study


@router.get("/studies/{study_id}/hours", response_model=StudyHours, responses=ALSO_CSV)
def get_study_hours(ctx: Ctx, study_id: PathId, as_csv: WantsCsv) -> Any:
    """Each hour's `actual`, beside what each compared model forecast at the midnight before.

    A model's columns are `NAME_forecast`, `NAME_lower` and `NAME_upper`.
    """
    hours = model_comparisons.get_hours(ctx, study_id=study_id)
    if as_csv:
        return csv_reply(f"study-{study_id}-hours", ["timestamp", *hours], hourly_rows(hours))
    return {"hours": hourly_rows(hours)}


@router.post("/studies/{study_id}/cancel")
def cancel_study(ctx: Ctx, study_id: PathId) -> Study:
    return lifecycle.cancel_study(ctx, study_id=study_id)


@router.post("/studies/{study_id}/adopt")
def adopt_model(ctx: Ctx, study_id: PathId, adoption: Adoption | None = None) -> ModelChoice:
    """Makes a compared model the meter's own, with the settings that it was compared with."""
    return model_comparisons.adopt_model(ctx, study_id=study_id, adoption=adoption or Adoption())


@router.delete("/studies/{study_id}", status_code=204)
def delete_study(ctx: Ctx, study_id: PathId) -> None:
    lifecycle.delete_study(ctx, study_id=study_id)


def _as_csv(study: StudyWithResult, table: Table) -> Response:
    name = f"study-{study.id}-{table}"
    if study.comparison:
        return csv_reply(name, _COLUMNS[table], _comparison_rows(study.comparison, table))
    if study.experiments and table == "results":
        columns = ["experiment", "verdict", "days", *_SCORE_COLUMNS, "answer"]
        return csv_reply(name, columns, _experiment_rows(study.experiments))
    raise ConflictError(
        f"Study {study.id} has no table of {table}. Only a finished study has results, and only "
        "a comparison has the other tables. Without format=csv you see how far it is."
    )


def _comparison_rows(result: ComparisonResult, table: Table) -> list[dict[str, Any]]:
    if table == "explanations":
        return [
            {"model": model, "chart": chart.key, "unit": chart.unit, "label": label, "value": value}
            for model, charts in result.explanations.items()
            for chart in charts
            for label, value in zip(chart.labels, chart.values, strict=True)
        ]
    rows = [vars(trial) for trial in result.trials]
    if table == "results":
        rows = [vars(each) | vars(each.metrics) for each in result.ranking.standings]
    return [
        row | {"settings": " ".join(f"{name}={value}" for name, value in row["settings"].items())}
        for row in rows
    ]


def _experiment_rows(findings: Findings) -> Iterator[dict[str, Any]]:
    for each in findings.experiments:
        for score in [*map(vars, each.scores)] or [dict.fromkeys(_SCORE_COLUMNS)]:
            yield vars(each) | {"experiment": each.name} | score
