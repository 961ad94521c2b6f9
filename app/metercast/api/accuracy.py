from typing import Annotated, Any

from fastapi import APIRouter, Form

from metercast.api.accuracy_tables import AuditTable, Table, accuracy_csv, audit_csv
from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.accuracy import audits, ranking, report
from metercast.services.accuracy import targets as accuracy_targets
from metercast.services.accuracy.audits import Audit, AuditedForecast
from metercast.services.accuracy.ranking import RankBy, RankedMeter, Ranking
from metercast.services.accuracy.report import Accuracy
from metercast.services.accuracy.targets import AccuracyTargets, MeterTargets
from metercast.services.core.schemas import EVERYTHING, Page
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.web.accuracy import AuditForm, ChosenView
from metercast.web.params import Ctx, Paged, PathId
from metercast.web.uploads import MULTIPART

router = APIRouter(tags=["Accuracy"])


@router.get("/meters/{meter_id}/accuracy", response_model=Accuracy, responses=ALSO_CSV)
def get_accuracy(
    ctx: Ctx, meter_id: PathId, view: ChosenView, as_csv: WantsCsv, table: Table = "metrics"
) -> Any:
    """Every figure of the Accuracy page. For CSV, `table` chooses which."""
    found = report.get_accuracy(ctx, meter_id=meter_id, view=view)
    return accuracy_csv(found, table) if as_csv else found


@router.get("/accuracy", response_model=Ranking, responses=ALSO_CSV)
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
    return accuracy_targets.get_default_targets(ctx)


@router.put("/accuracy/targets")
def set_default_targets(ctx: Ctx, targets: AccuracyTargets) -> AccuracyTargets:
    """For every meter that has none of its own."""
    return accuracy_targets.set_default_targets(ctx, targets=targets)


@router.get("/meters/{meter_id}/accuracy/targets")
def get_meter_targets(ctx: Ctx, meter_id: PathId) -> MeterTargets:
    return accuracy_targets.get_meter_targets(ctx, meter_id=meter_id)


@router.put("/meters/{meter_id}/accuracy/targets")
def set_meter_targets(ctx: Ctx, meter_id: PathId, targets: AccuracyTargets) -> MeterTargets:
    return accuracy_targets.set_meter_targets(ctx, meter_id=meter_id, targets=targets)


@router.delete("/meters/{meter_id}/accuracy/targets", status_code=204)
def reset_meter_targets(ctx: Ctx, meter_id: PathId) -> None:
    """The meter follows the installation's targets again."""
    accuracy_targets.set_meter_targets(ctx, meter_id=meter_id, targets=None)


@router.post("/meters/{meter_id}/audits", status_code=201)
def create_audit(
    ctx: Ctx, meter_id: PathId, form: Annotated[AuditForm, Form(media_type=MULTIPART)]
) -> Audit:
    """Stores someone else's forecast. An ambiguous file gets a 422 with a `question`."""
    return audits.create_audit(ctx, meter_id=meter_id, upload=form.upload(), name=form.name)


@router.get("/meters/{meter_id}/audits", response_model=Page[Audit], responses=ALSO_CSV)
def list_audits(ctx: Ctx, meter_id: PathId, paging: Paged, as_csv: WantsCsv) -> Any:
    page = audits.list_audits(ctx, meter_id=meter_id, paging=EVERYTHING if as_csv else paging)
    return csv_reply(f"meter-{meter_id}-audits", Audit.model_fields, page.items) if as_csv else page


@router.get("/audits/{audit_id}", response_model=AuditedForecast, responses=ALSO_CSV)
def get_audit(
    ctx: Ctx,
    audit_id: PathId,
    as_csv: WantsCsv,
    day: ForecastDay = ForecastDay.FIRST,
    basis: Basis = Basis.BOTH,
    table: AuditTable = "steps",
) -> Any:
    """The report, on today's readings. `day` and `basis` choose Metercast's forecast beside it."""
    found = audits.get_audit(ctx, audit_id=audit_id, day=day, basis=basis)
    return audit_csv(found, table) if as_csv else found


@router.delete("/audits/{audit_id}", status_code=204)
def delete_audit(ctx: Ctx, audit_id: PathId) -> None:
    audits.delete_audit(ctx, audit_id=audit_id)
