"""The home page."""

from fastapi import APIRouter, Request, Response

from metercast.pages.jobs import unfinished_jobs
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.alerts import channels
from metercast.services.buildings import groups
from metercast.services.core.schemas import Label, Paging
from metercast.services.dashboard import portfolio
from metercast.services.dashboard.portfolio import BuildingOrder
from metercast.web.params import Ctx

router = APIRouter()

GROUPS_SHOWN = 6


@router.get("/")
def portfolio_page(
    request: Request,
    ctx: Ctx,
    search: Label = "",
    order: BuildingOrder = "name",
    page: PageNumber = 1,
) -> Response:
    jobs = unfinished_jobs(ctx)
    overviews = portfolio.get_portfolio(ctx, paging=paging_for(page), search=search, order=order)
    if not overviews.total and not search:
        return render(request, "portfolio/welcome.html")
    return render(
        request,
        "portfolio/page.html",
        overviews=overviews,
        concerns=portfolio.get_concerns(ctx),
        search=search,
        order=order,
        meter_count=sum(len(each.meters) for each in overviews.items),
        groups=groups.list_groups(ctx, paging=Paging(limit=GROUPS_SHOWN)),
        jobs=jobs,
        failing_channels=channels.count_failing(ctx),
    )
