"""Ranks the meters by their latest backtests, from scores that are stored as things change."""

from datetime import datetime
from enum import StrEnum
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from metercast.domain.hours import DAY, HOUR
from metercast.domain.meter_kinds import Measures
from metercast.evaluation.drift import DRIFT_EARLIER_DAYS, DRIFT_RECENT_DAYS, measure_drift
from metercast.evaluation.reports import assess
from metercast.evaluation.verdict import Targets
from metercast.services.accuracy.report import load_history
from metercast.services.accuracy.targets import load_targets
from metercast.services.core.context import Context
from metercast.services.core.lookup import meter_row, site_of
from metercast.services.core.schemas import Page, Paging, Record
from metercast.services.forecasts.vs_actual import (
    RECENT_ERROR_WINDOW,
    Basis,
    ForecastDay,
    error_pct,
    load_forecasts,
)
from metercast.storage.tables.accuracy import ScoreRow
from metercast.storage.tables.buildings import BuildingRow
from metercast.storage.tables.meters import MeterRow


class RankBy(StrEnum):
    ERROR = "error"
    DRIFT = "drift"
    SKILL = "skill"
    NAME = "name"


class RankedMeter(Record):
    """The first day of each backtest, over the 28 days up to `end`."""

    meter_id: int
    meter_name: str
    building_id: int
    building_name: str
    end: datetime
    hours: int
    error_pct: float = Field(description="Mean absolute error as a share of mean use.")
    leading_metric: Literal["mape", "nrmse"]
    mape: float | None
    nrmse: float | None
    unusable_pct: float
    meets_targets: bool | None
    skill: float | None
    recent_error_pct: float | None = Field(description="Like `error_pct`, in the last 14 days.")
    earlier_error_pct: float | None = Field(description="In the 12 weeks before those.")
    change_pct: float | None
    drifting: bool


class MeterRanking(Page[RankedMeter]):
    drifting: int = Field(description="How many of all the ranked meters are drifting.")


# The worst first.
_ORDERS: dict[RankBy, list[tuple[Any, bool]]] = {
    RankBy.ERROR: [(ScoreRow.error_pct, True)],
    RankBy.DRIFT: [(ScoreRow.drifting, True), (ScoreRow.change_pct, True)],
    RankBy.SKILL: [(ScoreRow.skill, False)],
    RankBy.NAME: [(BuildingRow.search_name, False)],
}


def rank_meters(
    ctx: Context, *, paging: Paging, sort: RankBy = RankBy.ERROR, reverse: bool = False
) -> MeterRanking:
    order = [
        (column.desc() if descending != reverse else column.asc()).nulls_last()
        for column, descending in _ORDERS[sort]
    ]
    query = (
        select(ScoreRow, MeterRow.name, BuildingRow.id, BuildingRow.name)
        .join(MeterRow, MeterRow.id == ScoreRow.meter_id)
        .join(BuildingRow, BuildingRow.id == MeterRow.building_id)
        # No job follows the undo of a meter's only import.
        .where(MeterRow.last_reading.is_not(None))
    )
    counts = query.with_only_columns(
        func.count(ScoreRow.meter_id), func.count(ScoreRow.meter_id).filter(ScoreRow.drifting)
    )
    with ctx.read() as session:
        total, drifting = session.execute(counts).one()
        query = query.order_by(*order, ScoreRow.meter_id).limit(paging.limit).offset(paging.offset)
        rows = session.execute(query).all()
        targets = load_targets(session, [score.meter_id for score, *_ in rows])
        items = [
            RankedMeter(
                **{column.key: getattr(score, column.key) for column in ScoreRow.__table__.c},
                meter_name=meter_name,
                building_id=building_id,
                building_name=building_name,
                meets_targets=_meets_targets(score, targets[score.meter_id]),
            )
            for score, meter_name, building_id, building_name in rows
        ]
    return MeterRanking(items=items, total=total, drifting=drifting, **vars(paging))


def renew_score(ctx: Context, *, meter_id: int) -> None:
    with ctx.write() as session:
        store_score(session, meter_row(session, meter_id, lock=True))


def store_score(session: Session, meter: MeterRow) -> None:
    """Bring the locked meter's score, and its `recent_error_pct`, up to date."""
    score = _score(session, meter)
    meter.recent_error_pct = score.error_pct if score else None
    if score:
        session.merge(score)
    elif outdated := session.get(ScoreRow, meter.id):
        session.delete(outdated)


def _score(session: Session, meter: MeterRow) -> ScoreRow | None:
    if meter.last_reading is None:
        return None
    end = meter.last_reading + HOUR
    start = end - (DRIFT_RECENT_DAYS + DRIFT_EARLIER_DAYS + 1) * DAY
    readings = load_history(session, meter, start, end)
    frame = load_forecasts(session, meter, start, end, Basis.BACKTEST).line_up(ForecastDay.FIRST)
    frame["actual"] = readings
    recent = frame[frame.index >= end - RECENT_ERROR_WINDOW]
    error = error_pct(recent)
    if error is None:
        return None
    site = site_of(session, meter.building_id)
    bursty = meter.measures == Measures.HOT_WATER
    report = assess(recent, site, history=readings, count_missing=False, bursty=bursty)
    return ScoreRow(
        meter_id=meter.id,
        end=end,
        hours=report.hours,
        error_pct=error,
        leading_metric=report.verdict.leading_metric,
        mape=report.metrics.mape,
        nrmse=report.metrics.nrmse,
        skill=report.metrics.skill,
        unusable_pct=100 * sum(report.flags.values()) / report.hours,
        **vars(measure_drift(frame, site)),
    )


def _meets_targets(score: ScoreRow, targets: Targets) -> bool | None:
    error: float | None = getattr(score, score.leading_metric)
    if error is None:
        return None
    target: float = getattr(targets, score.leading_metric)
    return error < target and score.unusable_pct < targets.unusable_pct
