from typing import Any

from fastapi import APIRouter

from metercast.api.accuracy_csv import Table, accuracy_csv
from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.accuracy import ranking, report, targets
from metercast.services.accuracy.ranking import MeterRanking, RankBy, RankedMeter
from metercast.services.accuracy.report import Accuracy
from metercast.services.accuracy.targets import AccuracyTargets, MeterTargets
from metercast.services.core.schemas import EVERYTHING
from metercast.web.accuracy import ChosenView
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(tags=["Accuracy"])


@router.get("/meters/{meter_id}/accuracy", response_model=Accuracy, responses=ALSO_CSV)
def get_accuracy(
    ctx: Ctx, meter_id: PathId, view: ChosenView, as_csv: WantsCsv, table: Table = "metrics"
) -> Any:
    """Every figure of the Accuracy page. For CSV, `table` chooses which."""
    found = report.get_accuracy(ctx, meter_id=meter_id, view=view)
    return accuracy_csv(found, table) if as_csv else found


@router.get("/accuracy", response_model=MeterRanking, responses=ALSO_CSV)
def rank_meters(
    ctx: Ctx, paging: Paged, as_csv: WantsCsv, sort: RankBy = RankBy.ERROR, reverse: bool = False
) -> Any:
    """The meters that have backtests, the worst first. The CSV is not paged."""
    page = ranking.rank_meters(
        ctx, paging=EVERYTHING if as_csv else paging, sort=sort, reverse=reverse
    )
    return csv_reply("accuracy", RankedMeter.model_fields, page.items) if as_csv else page


@router.get("/accuracy/targets")
def get_default_targets(ctx: Ctx) -> AccuracyTargets:
    return targets.get_default_targets(ctx)


@router.put("/accuracy/targets")
def set_default_targets(ctx: Ctx, fields: AccuracyTargets) -> AccuracyTargets:
    """For every meter that has none of its own."""
    return targets.set_default_targets(ctx, targets=fields)


@router.get("/meters/{meter_id}/accuracy/targets")
def get_meter_targets(ctx: Ctx, meter_id: PathId) -> MeterTargets:
    return targets.get_meter_targets(ctx, meter_id=meter_id)


@router.put("/meters/{meter_id}/accuracy/targets")
def set_meter_targets(ctx: Ctx, meter_id: PathId, fields: AccuracyTargets) -> MeterTargets:
    return targets.set_meter_targets(ctx, meter_id=meter_id, targets=fields)


@router.delete("/meters/{meter_id}/accuracy/targets", status_code=204)
def reset_meter_targets(ctx: Ctx, meter_id: PathId) -> None:
    """The meter follows the installation's targets again."""
    targets.set_meter_targets(ctx, meter_id=meter_id, targets=None)
