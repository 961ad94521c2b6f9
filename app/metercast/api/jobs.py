from typing import Annotated, Any

from fastapi import APIRouter, Query

from metercast.api.csv_reply import ALSO_CSV, WantsCsv, csv_reply
from metercast.services.core.queue import JobState
from metercast.services.core.schemas import EVERYTHING, Id, Page
from metercast.services.jobs import job_status
from metercast.services.jobs.job_status import Job
from metercast.web.params import Ctx, Paged, PathId

router = APIRouter(prefix="/jobs", tags=["Jobs"])


@router.get("", response_model=Page[Job], responses=ALSO_CSV)
def list_jobs(
    ctx: Ctx,
    paging: Paged,
    as_csv: WantsCsv,
    state: Annotated[list[JobState] | None, Query()] = None,
    meter_id: Id | None = None,
    building_id: Id | None = None,
) -> Any:
    """Newest first. The CSV is not paged."""
    page = job_status.list_jobs(
        ctx,
        paging=EVERYTHING if as_csv else paging,
        states=tuple(state or ()),
        meter_id=meter_id,
        building_id=building_id,
    )
    return csv_reply("jobs", Job.model_fields, page.items) if as_csv else page


@router.get("/{job_id}")
def get_job(ctx: Ctx, job_id: PathId) -> Job:
    return job_status.get_job(ctx, job_id=job_id)


@router.post("/{job_id}/retry", status_code=202)
def retry_job(ctx: Ctx, job_id: PathId) -> Job:
    """A new job takes the place of the failed one."""
    return job_status.retry_job(ctx, job_id=job_id)
