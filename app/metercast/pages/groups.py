"""Groups of meters: the list, one group's forecast, and its parts."""

from fastapi import APIRouter, Request, Response

from metercast.domain.hours import DAY
from metercast.pages.figures.forecasts import forecast_figure
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.query_forms import answer_or_failure
from metercast.pages.rendering import render
from metercast.pages.window import DaysShown, window_for
from metercast.services.buildings import buildings, groups, meters
from metercast.services.buildings.groups import Group
from metercast.services.core.context import Context
from metercast.services.core.schemas import EVERYTHING, Day
from metercast.services.dashboard.group_forecasts import GroupSum
from metercast.services.forecasts.tomorrow import MAX_HOURS_TO_TOMORROWS_END
from metercast.web.params import Ctx, PathId

router = APIRouter(prefix="/groups")


@router.get("")
def groups_page(request: Request, ctx: Ctx, page: PageNumber = 1) -> Response:
    return render(
        request, "groups/list.html", groups=groups.list_groups(ctx, paging=paging_for(page))
    )


@router.get("/new")
def new_group_page(request: Request, ctx: Ctx) -> Response:
    return _form(request, ctx, None)


@router.get("/{group_id}/settings")
def group_settings_page(request: Request, ctx: Ctx, group_id: PathId) -> Response:
    return _form(request, ctx, groups.get_group(ctx, group_id=group_id))


@router.get("/{group_id}")
def group_page(
    request: Request,
    ctx: Ctx,
    group_id: PathId,
    start: Day | None = None,
    days: DaysShown = 7,
) -> Response:
    group = groups.get_group(ctx, group_id=group_id)
    if group.problem or not group.timezone or not group.unit:
        return render(request, "frames/group.html", group=group)
    total = GroupSum(ctx, group)
    forecast, failure = answer_or_failure(lambda: total.forecast(MAX_HOURS_TO_TOMORROWS_END))
    window = window_for(start, days, now=ctx.now(), latest=total.latest, timezone=group.timezone)
    shown = total.chart(window.first_day, days)
    return render(
        request,
        "groups/forecast.html",
        group=group,
        forecast=forecast,
        failure=failure,
        tomorrow=window.today + DAY,
        chart=shown,
        figure=forecast_figure(shown, group.timezone, group.unit),
        window=window,
        latest=total.latest,
    )


def _form(request: Request, ctx: Context, group: Group | None) -> Response:
    return render(
        request,
        "groups/form.html",
        group=group,
        buildings=buildings.list_buildings(ctx, paging=EVERYTHING).items,
        meters=meters.list_meters(ctx, paging=EVERYTHING).items,
        others=[each for each in groups.list_groups(ctx, paging=EVERYTHING).items if each != group],
    )
