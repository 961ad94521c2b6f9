"""The list of background jobs."""

from fastapi import APIRouter, Request, Response

from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.core.context import Context
from metercast.services.core.queue import UNFINISHED, JobState
from metercast.services.core.schemas import Page, Paging
from metercast.services.jobs import job_status
from metercast.services.jobs.job_status import Job
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/jobs")
def jobs_page(
    request: Request, ctx: Ctx, state: JobState | None = None, page: PageNumber = 1
) -> Response:
    return render(
        request,
        "jobs/list.html",
        jobs=unfinished_jobs(ctx),
        listed=job_status.list_jobs(ctx, paging=paging_for(page), states=(state,) if state else ()),
        state=state,
    )


def unfinished_jobs(ctx: Context, **subject: int) -> Page[Job]:
    """A page reads these before its data, so that it cannot miss a job's end and stop watching."""
    return job_status.list_jobs(ctx, paging=Paging(limit=10), states=UNFINISHED, **subject)
