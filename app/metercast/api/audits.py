from typing import Annotated, Any

from fastapi import APIRouter, Form

from metercast.api.accuracy_csv import AuditTable, audit_csv
from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.accuracy import audits
from metercast.services.accuracy.audits import Audit, AuditedForecast
from metercast.services.core.schemas import EVERYTHING, Page
from metercast.services.forecasts.vs_actual import Basis, ForecastDay
from metercast.web.params import Ctx, Paged, PathId
from metercast.web.uploads import MULTIPART, AuditForm

router = APIRouter(tags=["Accuracy"])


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
