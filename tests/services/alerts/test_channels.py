import pytest

from metercast.services.accounts.users import UserChanges, delete_user, update_user
from metercast.services.alerts.channels import (
    NewChannel,
    buildings_of,
    channel_row,
    create_channel,
    list_channels,
)
from metercast.services.core.schemas import EVERYTHING
from tests.support.accounts import add_user
from tests.support.store import add_building


@pytest.mark.usefixtures("cheap_hashes")
def test_a_users_channel_hears_only_of_the_buildings_that_the_user_sees(ctx):
    add_user(ctx)
    first, second, _ = (add_building(ctx) for _ in range(3))
    user = add_user(ctx, "viewer", [second])
    fields = NewChannel(name="Mine", url="json://127.0.0.1:9/hook", user_id=user.id)
    channel = create_channel(ctx, fields=fields)

    def heard_with(building_ids):
        update_user(ctx, user_id=user.id, changes=UserChanges(building_ids=building_ids))
        with ctx.read() as session:
            return sorted(session.scalars(buildings_of(channel_row(session, channel.id))))

    assert heard_with([second.id]) == [second.id]
    assert heard_with([first.id]) == [first.id]
    assert heard_with([]) == []
    assert len(heard_with(None)) == 3
    delete_user(ctx, user_id=user.id)
    assert list_channels(ctx, paging=EVERYTHING).items == []
