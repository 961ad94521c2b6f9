"""Start a comparison of models, read its forecasts, and adopt one of them."""

from datetime import date

import pandas as pd
from pydantic import Field
from sqlalchemy.orm import Session

from metercast.domain import wording
from metercast.domain.errors import ConflictError, InvalidInputError, NoHistoryError
from metercast.domain.hours import DAY, local_date
from metercast.domain.meter_kinds import Role
from metercast.services.buildings.model_choice import (
    DEFAULT_MODEL,
    ModelChoice,
    card_for,
    list_cards,
    switch_model,
)
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, timezone_of
from metercast.services.core.schemas import Day, Name, Record, RequestModel
from metercast.services.forecasts.history import load_false_start
from metercast.services.forecasts.inputs import no_history_error
from metercast.services.studies.comparison_steps import (
    BAND_COLUMNS,
    ComparisonResult,
    plan_comparison,
)
from metercast.services.studies.lifecycle import Study, StudyKind, StudyState, add_study, study_row
from metercast.storage.tables.meters import MeterRow
from metercast.storage.tables.studies import StudyRow

DEFAULT_COMPARED_DAYS, MAX_COMPARED_DAYS = 56, 366
OFFERED_DAYS = (14, 28, 56, 91, 182, 364)
# With fewer, the reference models give way to a profile of recent days.
MIN_TRAINING_DAYS = 21
_DEFAULT_MODELS = (DEFAULT_MODEL, "last_week", "linear", "random_forest", "solar")


class NewComparison(RequestModel):
    models: list[Name] | None = Field(
        None, max_length=100, description="By default the meter's own, and a few quick ones."
    )
    days: int | None = Field(
        None,
        ge=1,
        le=MAX_COMPARED_DAYS,
        description=f"By default {DEFAULT_COMPARED_DAYS}, or fewer where the history is short.",
    )
    first_day: Day | None = Field(None, description="By default the days end with the readings.")
    tune: bool = Field(False, description="First choose settings, on the weeks before the days.")


class Adoption(RequestModel):
    model: Name | None = Field(None, description="By default the one with the lowest error.")


class Proposal(Record):
    """What a comparison runs on unless told otherwise, and the other lengths that fit."""

    models: list[str]
    days: int
    other_days: list[int]


def propose_comparison(ctx: Context, *, meter_id: int) -> Proposal | None:
    """None while there are too few readings to compare on."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        try:
            return _proposal(meter, *_comparable_days(session, meter))
        except NoHistoryError:
            return None


def start_comparison(ctx: Context, *, meter_id: int, request: NewComparison) -> Study:
    """Unless it is tuned, the meter's own model runs with its settings, and others with theirs."""
    with ctx.read() as session:
        meter = meter_row(session, meter_id)
        earliest, latest = _comparable_days(session, meter)
    usual = _proposal(meter, earliest, latest)
    settings = {
        name: card_for(meter, name).resolve_settings(
            meter.model_settings if name == meter.model else None
        )
        for name in (usual.models if request.models is None else request.models)
    }
    first = request.first_day or latest - ((request.days or usual.days) - 1) * DAY
    days = request.days or min(DEFAULT_COMPARED_DAYS, (latest - first).days + 1)
    last = first + (days - 1) * DAY
    if not earliest <= first <= last <= latest:
        raise InvalidInputError(
            f"This meter's models can be compared on the days {wording.days(earliest, latest)}. "
            "Choose fewer days, or another first day."
        )
    plan = plan_comparison(settings, first_day=first, days=days, tuned=request.tune)
    steps = [task.description for task in plan.tasks]
    return add_study(
        ctx,
        meter_id,
        StudyKind.COMPARISON,
        plan,
        steps=steps,
        models=[*settings],
        days=(first, last),
    )


def get_hours(ctx: Context, *, study_id: int) -> pd.DataFrame:
    """Each hour's `actual`, and each model's `NAME_forecast`, `NAME_lower` and `NAME_upper`."""
    with ctx.read() as session:
        row = study_row(session, study_id)
        standings, table = _result(row).ranking.standings, row.hours
    assert table is not None
    columns = [f"{each.model}_{column}" for each in standings for column in BAND_COLUMNS]
    hours = pd.to_datetime(table[:, 0].astype("int64"), unit="s", utc=True)
    return pd.DataFrame(table[:, 1:], hours, ["actual", *columns])


def adopt_model(ctx: Context, *, study_id: int, adoption: Adoption) -> ModelChoice:
    """Make a compared model the meter's own, with the settings that it was compared with."""
    with ctx.write() as session:
        row = study_row(session, study_id)
        standings = {each.model: each for each in _result(row).ranking.standings}
        model = adoption.model or next(iter(standings))
        if model not in standings:
            raise InvalidInputError(
                f"This comparison has no result for {model!r}. Use one of: {', '.join(standings)}."
            )
        meter = meter_row(session, row.meter_id, lock=True)
        return switch_model(ctx, session, meter, model, standings[model].settings)


def _result(row: StudyRow) -> ComparisonResult:
    if row.kind != StudyKind.COMPARISON or row.state != StudyState.DONE:
        raise ConflictError(
            f"Study {row.id} is not a finished comparison. Wait for it to end, or start one."
        )
    return ComparisonResult.model_validate(row.result)


def _comparable_days(session: Session, meter: MeterRow) -> tuple[date, date]:
    """The first and the last day that have both readings before them and readings to judge by."""
    if meter.first_reading is None or meter.last_reading is None:
        raise no_history_error(meter)
    timezone = timezone_of(session, meter)
    false_start = load_false_start(session, meter)
    began = false_start.end if false_start else meter.first_reading
    first, last = (local_date(t, timezone) for t in (began, meter.last_reading))
    if first == last:
        raise NoHistoryError(
            "A comparison takes more than one day of readings. Upload more: five weeks is a start."
        )
    return first + DAY, last


def _proposal(meter: MeterRow, earliest: date, latest: date) -> Proposal:
    span = (latest - earliest).days + 1
    # A history too short to spare the training days is compared on its last third.
    max_days = max(span - MIN_TRAINING_DAYS, span // 3, 1)
    days = min(DEFAULT_COMPARED_DAYS, max_days)
    return Proposal(
        models=[
            card.name
            for card in list_cards(Role(meter.role))
            if card.installed and card.name in (meter.model, *_DEFAULT_MODELS)
        ],
        days=days,
        other_days=[count for count in OFFERED_DAYS if count <= max_days and count != days],
    )
