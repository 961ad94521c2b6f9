import logging

import pytest

from metercast.server import create_app
from metercast.web.request_metrics import Observed
from tests.support.accounts import PASSWORD, add_user, browser_of
from tests.support.databases import on_sqlite
from tests.support.store import add_meter, office_meter
from tests.support.web import client_of

pytestmark = on_sqlite
API = "/api/v1"
READINGS = f"{API}/meters/1/readings"
POSTED = {"readings": [{"timestamp": "2024-03-01T00:00:00Z", "value": 41_500}]}
FILE = {"file": b"time,value\n2024-03-01T00:00Z,41500\n2024-03-01T01:00Z,2000\n"}


def stored(client):
    return [reading["value"] for reading in client.get(READINGS).json()["readings"]]


def faulty_fields(reply):
    assert reply.status_code == 422
    return [fault["field"] for fault in reply.json()["errors"]]


@pytest.mark.parametrize(
    ("query", "body"),
    [
        ("unit=Wh", {}),
        ("unit=Wh", {"unit": "Wh"}),
        ("unit=Wh", {"unit": None}),
        ("unit=Wh&unit=Wh", {}),
        ("unit=", {"unit": "Wh"}),
        ("unit=W&interval_minutes=60", {"interval_minutes": 60}),
        ("unit=Wh&running_total=0", {"running_total": False}),
    ],
)
def test_a_field_in_the_query_is_honoured(client, ctx, query, body):
    add_meter(ctx)
    assert client.post(f"{READINGS}?{query}", json=POSTED | body).status_code == 201
    assert stored(client) == [41.5]


@pytest.mark.parametrize(
    ("query", "body", "field"),
    [
        ("unit=Wh", {"unit": "kWh"}, "unit"),
        ("unit=Wh&unit=kWh", {}, "unit"),
        ("running_total=true", {"running_total": False}, "running_total"),
        ("interval_minutes=soon", {"interval_minutes": 60}, "interval_minutes"),
        ("interval_minutes=soon", {}, "interval_minutes"),
        ("readings=[]", {}, "readings"),
    ],
)
def test_a_contradiction_or_a_bad_value_stores_nothing(client, ctx, query, body, field):
    add_meter(ctx)
    assert faulty_fields(client.post(f"{READINGS}?{query}", json=POSTED | body)) == [field]
    assert stored(client) == []


@pytest.mark.parametrize("form", [{}, {"unit": "Wh"}, {"unit": ""}])
def test_a_form_takes_its_fields_from_the_query(client, ctx, form):
    add_meter(ctx)
    assert client.post(f"{API}/meters/1/imports?unit=Wh", files=FILE, data=form).status_code == 201
    assert stored(client) == [41.5, 2]


def test_a_form_that_the_query_contradicts_is_refused(client, ctx):
    add_meter(ctx)
    reply = client.post(f"{API}/meters/1/imports?unit=Wh", files=FILE, data={"unit": "kWh"})
    assert faulty_fields(reply) == ["unit"]
    assert "the address and the body" in reply.json()["detail"]
    assert stored(client) == []


def test_the_query_may_stand_for_the_whole_body(client, ctx):
    office_meter(ctx, days=2)
    as_form = {"Content-Type": "application/x-www-form-urlencoded"}
    for headers in ({}, as_form):
        issued = client.post(f"{API}/meters/1/forecasts?hours=24", headers=headers)
        assert len(issued.json()["points"]) == 24
    changed = client.patch(f"{API}/meters/1?price_per_unit=0.25").json()
    assert changed["price_per_unit"] == 0.25


def test_in_a_patch_null_is_a_value(client, ctx):
    add_meter(ctx)
    reply = client.patch(f"{API}/meters/1?price_per_unit=1", json={"price_per_unit": None})
    assert faulty_fields(reply) == ["price_per_unit"]


@pytest.mark.parametrize("query", ["add_meters=1&add_meters=2", "add_meters=[1,2]"])
def test_a_list_is_repeated_or_json(client, ctx, query):
    add_meter(ctx)
    add_meter(ctx)
    group = client.post(f"{API}/groups?{query}", json={"name": "Both"})
    assert group.json()["add_meters"] == [1, 2]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        pytest.param({"Sec-Fetch-Site": "cross-site"}, 403, id="another site"),
        pytest.param({"Origin": "null"}, 403, id="a sandboxed page"),
        pytest.param({"Content-Type": "text/plain"}, 422, id="a form in a browser without Origin"),
    ],
)
def test_the_query_lets_no_other_site_write(client, headers, status):
    reply = client.post(f"{API}/buildings?name=HQ&timezone=UTC", headers=headers)
    assert reply.status_code == status
    assert client.get(f"{API}/buildings").json()["total"] == 0


def test_a_session_still_needs_its_csrf_token(ctx, cheap_hashes):
    browser = browser_of(ctx, add_user(ctx))
    del browser.headers["X-CSRF-Token"]
    assert browser.post(f"{API}/buildings?name=HQ&timezone=UTC").status_code == 403


@pytest.mark.parametrize(
    ("call", "body", "field"),
    [
        ("POST /login", {"email": "a@example.org"}, "password"),
        ("POST /login", {"email": "a@example.org", "password": "another"}, "password"),
        ("POST /setup", {"email": "a@example.org", "password": PASSWORD}, "code"),
        ("PATCH /users/1", {}, "password"),
        ("PATCH /settings/weather", {}, "api_key"),
        ("POST /alerts/channels", {"name": "Mail"}, "url"),
    ],
)
def test_a_secret_in_the_query_is_neither_used_nor_repeated(ctx, caplog, call, body, field):
    caplog.set_level(logging.INFO, "metercast")
    client = client_of(Observed(create_app(ctx), log_requests=True))
    method, path = call.split()
    reply = client.request(method, f"{API}{path}?{field}=a-long-hidden-text", json=body)
    assert faulty_fields(reply) == [field]
    logged = [vars(each) for each in caplog.records if each.name.startswith("metercast")]
    assert logged
    assert "hidden" not in f"{reply.text} {reply.headers} {logged}"
