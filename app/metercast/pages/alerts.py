"""Where alerts go, and what was sent."""

from fastapi import APIRouter, Request, Response

from metercast.domain.site import timezones
from metercast.pages.paging import PageNumber, paging_for
from metercast.pages.rendering import render
from metercast.services.accounts import users
from metercast.services.alerts import channels, deliveries
from metercast.services.buildings import buildings
from metercast.services.core.schemas import EVERYTHING
from metercast.web.params import Ctx, PathId

router = APIRouter(prefix="/settings/alerts")


@router.get("")
def alerts_page(request: Request, ctx: Ctx, page: PageNumber = 1) -> Response:
    return render(
        request,
        "alerts/list.html",
        channels=channels.list_channels(ctx, paging=EVERYTHING).items,
        deliveries=deliveries.list_deliveries(ctx, paging=paging_for(page)),
        has_links=bool(ctx.settings.public_url),
    )


@router.get("/new")
def new_channel_page(request: Request, ctx: Ctx) -> Response:
    return _form(request, ctx, None)


@router.get("/{channel_id}")
def channel_page(request: Request, ctx: Ctx, channel_id: PathId) -> Response:
    return _form(request, ctx, channels.get_channel(ctx, channel_id=channel_id))


def _form(request: Request, ctx: Ctx, channel: channels.Channel | None) -> Response:
    listed = buildings.list_buildings(ctx, paging=EVERYTHING).items
    zones = [(name, name.replace("_", " ")) for name in timezones().values()]
    people = [(user.id, user.email) for user in users.list_users(ctx, paging=EVERYTHING).items]
    return render(
        request,
        "alerts/channel.html",
        channel=channel,
        buildings=listed,
        zones=zones,
        people=people,
    )
