from dataclasses import replace

import pytest
from sqlalchemy import select

from metercast.server import create_app
from metercast.services.accounts.login import setup_code
from metercast.storage.tables.base import Base
from tests.support.accounts import PASSWORD, add_user, bearer, browser_of, log_in
from tests.support.databases import on_sqlite
from tests.support.store import add_building
from tests.support.web import client_of

pytestmark = pytest.mark.usefixtures("cheap_hashes")

FIRST = {"email": "Ops@Example.org", "password": PASSWORD}
PLACE = {"name": "HQ", "timezone": "UTC"}
ELSEWHERE = "192.0.2.7"


@on_sqlite
@pytest.mark.parametrize(
    ("address", "headers", "public_url"),
    [
        pytest.param(ELSEWHERE, {}, None, id="another computer"),
        pytest.param(ELSEWHERE, {"X-Forwarded-For": "127.0.0.1"}, None, id="claims to be local"),
        pytest.param("127.0.0.1", {"X-Forwarded-For": "127.0.0.1"}, None, id="X-Forwarded-For"),
        pytest.param("127.0.0.1", {"Forwarded": "for=192.0.2.7"}, None, id="Forwarded"),
        pytest.param("127.0.0.1", {"X-Real-IP": ELSEWHERE}, None, id="X-Real-IP"),
        pytest.param("127.0.0.1", {"Host": "energy.example.org"}, None, id="a foreign name"),
        pytest.param("127.0.0.1", {}, "https://energy.example.org", id="a proxy is declared"),
    ],
)
def test_what_is_not_local_needs_the_code_and_sees_no_data(ctx, address, headers, public_url):
    add_building(ctx, "Head office")
    ctx = replace(ctx, settings=ctx.settings.model_copy(update={"public_url": public_url}))
    code = setup_code(ctx)
    client = client_of(create_app(ctx), address, headers=headers)
    for path in ("/", "/api/v1/buildings", "/openapi.json"):
        reply = client.get(path, headers={"Accept": "text/html"})
        assert reply.status_code in (400, 403)
        assert "Head office" not in reply.text
    assert "Set-up code" in client.get("/setup").text
    assert client.post("/api/v1/setup", json=FIRST).status_code == 403
    assert client.post("/api/v1/setup", json=FIRST | {"code": "AAAA"}).status_code == 403
    assert client.post("/api/v1/setup", json=FIRST | {"code": code.lower()}).status_code == 204
    assert "Head office" in client.get("/").text
    again = FIRST | {"code": code, "email": "second@example.org"}
    assert client.post("/api/v1/setup", json=again).status_code == 409
    assert setup_code(ctx) is None


def test_the_first_account_ends_the_open_door(client, ctx):
    assert client.post("/api/v1/setup", json=FIRST).status_code == 204
    assert client.get("/api/v1/me").json() == {
        "name": "ops@example.org",
        "role": "admin",
        "building_ids": None,
    }
    client.cookies.clear()
    refused = client.get("/api/v1/buildings")
    assert (refused.status_code, refused.headers["www-authenticate"]) == (401, "Bearer")
    page = client.get("/jobs?state=failed", headers={"Accept": "text/html"})
    assert 'data-then="/jobs?state=failed"' in page.text
    assert client.get("/healthz").status_code == 200


@on_sqlite
@pytest.mark.parametrize(
    "target", ["//evil.example", "/\\evil.example", "https://evil.example", "/\t/x"]
)
def test_logging_in_leads_to_no_other_site(client, ctx, target):
    add_user(ctx)
    assert 'data-then="/"' in client.get("/login", params={"next": target}).text


@on_sqlite
def test_the_cookie_is_kept_from_scripts_and_from_plain_http(ctx):
    user = add_user(ctx)
    behind_tls = client_of(create_app(ctx), headers={"X-Forwarded-Proto": "https"})
    reply = behind_tls.post("/api/v1/login", json={"email": user.email, "password": PASSWORD})
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(reply.headers["set-cookie"].split("; "))


@on_sqlite
def test_a_write_with_a_cookie_needs_the_pages_token(ctx):
    client = browser_of(ctx, add_user(ctx))
    for token, status in (("", 403), ("0" * 64, 403), (client.headers["X-CSRF-Token"], 201)):
        reply = client.post("/api/v1/buildings", json=PLACE, headers={"X-CSRF-Token": token})
        assert reply.status_code == status


def test_sessions_end(ctx, clock):
    user, app = add_user(ctx), create_app(ctx)
    first, second, third, fourth = clients = [browser_of(ctx, user, app) for _ in range(4)]

    def live():
        return [client.get("/api/v1/me").status_code == 200 for client in clients]

    stolen = dict(first.cookies)
    first.post("/api/v1/logout")
    first.cookies.update(stolen)
    fourth.delete("/api/v1/me/sessions/2")
    assert live() == [False, False, True, True]
    change = {"current_password": "not the password", "password": "another long one"}
    assert fourth.put("/api/v1/me/password", json=change).status_code == 403
    fourth.put("/api/v1/me/password", json=change | {"current_password": PASSWORD})
    assert live() == [False, False, False, True]
    assert (
        log_in(second, user.email).status_code,
        log_in(third, user.email, "another long one").status_code,
    ) == (401, 204)
    clock.advance(days=13)
    fourth.get("/api/v1/me")
    clock.advance(days=2)
    assert live() == [False, False, False, True]
    for _ in range(6):
        clock.advance(days=13)
        last = fourth.get("/api/v1/me")
    assert last.status_code == 401


def test_guessing_is_throttled_without_locking_the_owner_out(ctx, clock):
    user, app = add_user(ctx), create_app(ctx)
    guesser, owner = client_of(app, "8.8.4.4"), client_of(app)
    statuses = []
    for number in range(6):
        guesser.headers["X-Forwarded-For"] = f"192.0.2.{number}"
        statuses.append(log_in(guesser, user.email, "a wrong guess").status_code)
    assert statuses == [401] * 5 + [429]
    assert log_in(guesser, user.email).headers["retry-after"] == "900"
    assert log_in(owner, user.email).status_code == 204
    clock.advance(minutes=15)
    assert log_in(guesser, user.email).status_code == 204


@on_sqlite
def test_an_unknown_name_and_a_wrong_password_look_alike(client, ctx):
    user = add_user(ctx)
    assert log_in(client, "nobody@example.org").json() == log_in(client, user.email, "wrong").json()


def test_a_token_is_shown_once_stored_hashed_and_revoked(ctx):
    browser = browser_of(ctx, add_user(ctx))
    issued = browser.post("/api/v1/me/tokens", json={"name": "BMS"}).json()
    script = client_of(
        browser.app, ELSEWHERE, headers={"Authorization": f"Bearer {issued['token']}"}
    )
    assert script.post("/api/v1/buildings", json=PLACE).status_code == 201
    with ctx.read() as session:
        stored = str(
            [session.execute(select(table)).all() for table in Base.metadata.sorted_tables]
        )
    assert "$argon2id$" in stored
    for secret in (issued["token"], PASSWORD, browser.cookies["metercast_session"]):
        assert secret not in stored + browser.get("/api/v1/me/tokens").text
    browser.delete(f"/api/v1/me/tokens/{issued['id']}")
    assert script.get("/api/v1/buildings").status_code == 401


@on_sqlite
def test_a_read_only_token_changes_nothing_and_makes_no_other(client, ctx):
    client.headers.update(bearer(ctx, add_user(ctx), read_only=True))
    assert client.get("/api/v1/buildings").status_code == 200
    assert client.post("/api/v1/buildings", json=PLACE).status_code == 403
    for path in ("/me/tokens", "/users/1/tokens"):
        assert client.post(f"/api/v1{path}", json={"name": "More"}).status_code == 403


@on_sqlite
def test_nobody_ends_anothers_session_or_token(ctx):
    admin = add_user(ctx)
    bearer(ctx, admin)
    browser_of(ctx, admin)
    viewer = browser_of(ctx, add_user(ctx, "viewer"))
    assert viewer.delete("/api/v1/me/tokens/1").status_code == 404
    assert viewer.delete("/api/v1/me/sessions/1").status_code == 404
