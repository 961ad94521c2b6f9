from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from metercast.domain.errors import ConflictError
from metercast.services.accounts.users import delete_user, list_users
from metercast.services.core.schemas import EVERYTHING
from tests.support.accounts import PASSWORD, add_user, bearer, browser_of
from tests.support.store import add_building, add_meter, as_csv, series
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


def test_who_changed_or_deleted_what_is_recorded(ctx):
    admin = browser_of(ctx, add_user(ctx))
    editor = browser_of(ctx, add_user(ctx, "editor"), admin.app)
    root = f"{API}/meters/{add_meter(ctx).id}"
    editor.patch(root, json={"price_per_unit": 0.3})
    editor.patch(root, json={"unit": "m3"})
    editor.post(
        f"{root}/imports",
        files={"file": ("march.csv", as_csv(series("2024-03-01T00:00Z", [5, 3, 4])))},
    )
    editor.post(
        f"{root}/readings", json={"readings": [{"timestamp": "2024-03-01T03:00Z", "value": 1}]}
    )
    editor.delete(root)
    admin.patch(f"{API}/users/2", json={"password": "a new long password"})
    admin.delete(f"{API}/users/2")
    found = admin.get(f"{API}/changes").json()["items"][::-1]
    assert [
        (each["who"].partition("@")[0], each["action"], each["effects"][0]) for each in found
    ] == [
        (
            "editor",
            "Update meter",
            "Changed meter 1 “Main” (building 1): price per unit none → 0.3",
        ),
        ("editor", "Import readings", "Added import 1 “march.csv” (building 1, meter 1, added 3)"),
        ("editor", "Delete meter", "Deleted meter 1 “Main” (building 1)"),
        ("admin", "Update user", "Cleared sessions"),
        ("admin", "Delete user", "Deleted user 2 “editor@example.org”"),
    ]
    assert found[3]["effects"][1] == "Changed user 2 “editor@example.org”: password"
