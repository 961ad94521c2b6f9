"""Walks every route, so that a new one cannot come without a rule or past a user's buildings."""

import re

import pytest
from fastapi.routing import iter_route_contexts
from starlette.routing import Mount

from metercast.server import create_app
from metercast.web.rules import RULES, Rule
from tests.support.accounts import add_user, bearer, browser_of
from tests.support.databases import on_sqlite
from tests.support.furnished import furnish
from tests.support.store import add_building
from tests.support.web import client_of

pytestmark = pytest.mark.usefixtures("cheap_hashes")

SECRET = "Secret lab"
QUERIES = {
    "list_days": "start=2024-03-01&end=2024-03-02",
    "get_comparison": "start=2024-03-01T00:00Z&end=2024-03-02T00:00Z",
    "get_group_comparison": "start=2024-03-01T00:00Z&end=2024-03-02T00:00Z",
    "get_daily_totals": "start=2024-03-01",
    "get_best_start": "power_kw=1&duration_hours=1",
}
# What each write needs in order to get past validation and reach its service.
DAYS = {"first_day": "2024-03-01", "last_day": "2024-03-01"}
FILE = {"files": {"file": b"timestamp,energy_kwh\n2024-03-01T00:00Z,1\n2024-03-01T01:00Z,2\n"}}
BODIES = {
    "create_meter": {"json": {"name": "New"}},
    "decide_earlier_zone_imports": {"json": {"action": "keep"}},
    "post_readings": {"json": {"readings": [{"timestamp": "2024-03-01T00:00Z", "value": 1}]}},
    "mark_days": {"json": DAYS | {"category": None}},
    "add_range": {"json": DAYS},
    "mark_anomaly": {"json": {"mark": "expected"}},
    "add_anomaly_comment": {"json": {"text": "Seen"}},
    "replace_group": {"json": {"name": "New", "add_meters": [2]}},
    "post_driver": {"json": {"name": "New", "values": [{"day": "2024-03-01", "value": 1}]}},
    "import_drivers": FILE,
    "create_audit": FILE,
    "audit_preview_fragment": FILE,
    "import_calendar": FILE,
    "import_readings": FILE,
    "import_weather": FILE,
    "import_into_several_meters": FILE,
}


def routes(app):
    """The name, method and address of each route, with 1 for every id."""
    return [
        (route.name, min(route.methods), re.sub(r"\{\w+\}", "1", route.path), route.path)
        for route in iter_route_contexts(app.routes)
        if not isinstance(route.original_route, Mount) and route.name != "openapi"
    ]


def ask(client, name, method, address):
    body = BODIES.get(name, {} if method == "GET" else {"json": {}})
    return client.request(method, f"{address}?{QUERIES.get(name, '')}", **body)


@on_sqlite
def test_every_route_has_a_rule_of_its_own(ctx):
    found = routes(create_app(ctx))
    assert sorted(name for name, method, *_ in found if method != "HEAD") == sorted(RULES)
    for_viewers = (Rule.VIEWER, Rule.VIEWER_OF_ALL)
    assert [
        name for name, method, *_ in found if RULES[name] in for_viewers and method != "GET"
    ] == []


@on_sqlite
def test_a_stranger_gets_only_the_public_routes(ctx):
    add_user(ctx)
    app = create_app(ctx)
    stranger = client_of(app)
    admitted = {
        name for name, *call, _ in routes(app) if ask(stranger, name, *call).status_code != 401
    }
    assert admitted == {name for name, rule in RULES.items() if rule is Rule.PUBLIC}
    assert len(admitted) == 6
    assert stranger.get("/openapi.json").status_code == 401


@on_sqlite
@pytest.mark.parametrize(
    ("role", "limited", "refused"),
    [
        ("viewer", False, {Rule.EDITOR, Rule.EDITOR_OF_ALL, Rule.ADMIN}),
        ("editor", False, {Rule.ADMIN}),
        ("editor", True, {Rule.VIEWER_OF_ALL, Rule.EDITOR_OF_ALL, Rule.ADMIN}),
    ],
)
def test_a_role_is_refused_what_is_above_it(ctx, role, limited, refused):
    add_user(ctx)
    app = create_app(ctx)
    client = client_of(app, headers=bearer(ctx, add_user(ctx, role, [] if limited else None)))
    tried = [
        route for route in routes(app) if route[0] != "add_demo" or Rule.EDITOR_OF_ALL in refused
    ]
    forbidden = {name for name, *call, _ in tried if ask(client, name, *call).status_code == 403}
    assert forbidden == {
        name for name, rule in RULES.items() if rule in {*refused, Rule.OWN_ACCOUNT}
    }


@on_sqlite
def test_only_admins_reach_settings_users_and_addresses(ctx):
    admins_only = re.compile(r"(/api/v1)?/(settings|users|changes|alert|watched-folder)")
    guarded = [name for name, _, _, path in routes(create_app(ctx)) if admins_only.match(path)]
    assert {RULES[name] for name in guarded} == {Rule.ADMIN}


def test_a_limited_user_finds_no_trace_of_another_building(ctx):
    """The hidden building comes first, so everything numbered 1 is its own."""
    furnish(ctx, SECRET)
    admin = add_user(ctx)
    own = furnish(ctx, "Open office")
    app = create_app(ctx)
    as_admin = browser_of(ctx, admin, app)
    limited = browser_of(ctx, add_user(ctx, "editor", [own]), app)
    showing = set()
    for name, method, address, path in routes(app):
        if RULES[name] not in (Rule.VIEWER, Rule.EDITOR):
            continue
        reply = ask(limited, name, method, address)
        assert SECRET not in reply.text, name
        if "_id}" in path:
            assert reply.status_code == 404, name
        if method == "GET":
            assert SECRET not in limited.get(f"{address}?format=csv").text, name
            seen = ask(as_admin, name, method, address)
            assert seen.status_code != 404, f"{name} has nothing to hide: add it to `furnish`"
            showing |= {name} if SECRET in seen.text else set()
    assert {
        "portfolio_page",
        "list_jobs",
        "list_meters",
        "anomalies_page",
        "ranking_page",
    } <= showing
    assert limited.get("/api/v1/buildings").json()["total"] == 1
    assert limited.get("/api/v1/jobs?meter_id=1").json()["total"] == 0
    assert limited.get("/upload?meter=1").status_code == 404
    assert limited.post("/api/v1/previews", **FILE, data={"meter_id": 1}).status_code == 404
    into_hidden = {"assignments": '[{"series": "energy_kwh", "meter_id": 1}]'}
    assert (
        limited.post(f"/api/v1/buildings/{own.id}/imports", **FILE, data=into_hidden).status_code
        == 404
    )
    assert limited.post("/api/v1/meters/2/imports", **FILE).status_code == 201
    assert limited.get("/meters/2").status_code == 200


@on_sqlite
def test_losing_the_last_building_opens_no_other(ctx):
    admin, own = add_user(ctx), add_building(ctx)
    add_building(ctx, SECRET)
    limited = browser_of(ctx, add_user(ctx, "viewer", [own]))
    assert browser_of(ctx, admin).delete(f"/api/v1/buildings/{own.id}").status_code == 204
    assert limited.get("/api/v1/buildings").json()["items"] == []
