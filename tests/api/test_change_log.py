import pytest

from tests.support.accounts import add_user, browser_of
from tests.support.store import add_meter, as_csv, series

pytestmark = pytest.mark.usefixtures("cheap_hashes")
API = "/api/v1"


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
