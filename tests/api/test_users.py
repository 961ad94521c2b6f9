from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from metercast.domain.errors import ConflictError
from metercast.services.accounts.users import delete_user, list_users
from metercast.services.core.schemas import EVERYTHING
from tests.support.accounts import PASSWORD, add_user, bearer, browser_of
from tests.support.store import add_building
from tests.support.web import client_of

pytestmark = pytest.mark.usefixtures("cheap_hashes")
API = "/api/v1"


def test_a_change_of_role_or_buildings_holds_at_once(ctx):
    admin, user = browser_of(ctx, add_user(ctx)), add_user(ctx, "editor")
    building = add_building(ctx)
    browser = browser_of(ctx, user, admin.app)
    script = client_of(admin.app, headers=bearer(ctx, user))
    path = f"{API}/users/{user.id}"
    admin.patch(path, json={"role": "viewer", "building_ids": [building.id]})
    assert script.get(f"{API}/me").json() | {"name": ""} == {
        "name": "",
        "role": "viewer",
        "building_ids": [building.id],
    }
    assert admin.patch(path, json={"role": "admin"}).json()["building_ids"] is None
    admin.patch(path, json={"password": "a new long password"})
    assert [c.get(f"{API}/me").status_code for c in (browser, script)] == [401, 200]
    admin.delete(path)
    assert script.get(f"{API}/me").status_code == 401


def test_accounts_that_make_no_sense_are_refused(client, ctx):
    new = {"email": "new@example.org", "password": PASSWORD}
    assert client.post(f"{API}/users", json=new).status_code == 409
    client.headers.update(bearer(ctx, add_user(ctx)))
    for fields, status in (
        ({"email": "ADMIN@example.org"}, 409),
        ({"password": "short"}, 422),
        ({"role": "admin", "building_ids": []}, 422),
        ({"building_ids": [9]}, 404),
    ):
        assert client.post(f"{API}/users", json=new | fields).status_code == status
    assert (
        client.patch(
            f"{API}/users/{client.get(f'{API}/users').json()['items'][0]['id']}",
            json={"role": "editor"},
        ).status_code
        == 409
    )
    assert [user.role for user in list_users(ctx, paging=EVERYTHING).items] == ["admin"]


def test_two_admins_cannot_delete_each_other_at_once(ctx):
    admins = [add_user(ctx, email=f"admin{number}@example.org") for number in range(2)]

    def delete(user):
        with suppress(ConflictError):
            delete_user(ctx, user_id=user.id)

    with ThreadPoolExecutor() as pool:
        list(pool.map(delete, admins))
    assert list_users(ctx, paging=EVERYTHING).total == 1
