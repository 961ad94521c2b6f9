"""The list of background jobs."""

from fastapi import APIRouter, Request, Response

from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services import jobs
from metercast.services.context import Context
from metercast.services.jobs import Job
from metercast.services.queue import UNFINISHED, JobState
from metercast.services.records import Page, Paging
from metercast.web.params import Ctx

router = APIRouter()


@router.get("/jobs")
def jobs_page(
    request: Request, ctx: Ctx, state: JobState | None = None, page: PageNumber = 1
) -> Response:
    return render(
        request,
        "jobs.html",
        jobs=unfinished_jobs(ctx),
        listed=jobs.list_jobs(ctx, paging=paging_for(page), states=(state,) if state else ()),
        state=state,
    )


def unfinished_jobs(ctx: Context, **subject: int) -> Page[Job]:
    """A page reads these before its data, so that it cannot miss a job's end and stop watching."""
    return jobs.list_jobs(ctx, paging=Paging(limit=10), states=UNFINISHED, **subject)
