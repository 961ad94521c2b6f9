import pytest
from fastapi.routing import iter_route_contexts

from metercast.server import create_app
from metercast.web.annotations import model_of
from metercast.web.api_route import IGNORED_HEADER, ApiRoute
from tests.support.databases import on_sqlite
from tests.support.store import add_meter

pytestmark = on_sqlite
POSTED = {"json": {"readings": [{"timestamp": "2024-03-01T00:00:00Z", "value": 1}]}}
FILE = {"files": {"file": b"time,kWh\n2024-03-01T00:00Z,1\n2024-03-01T01:00Z,2\n"}}


def test_every_rest_route_is_covered(ctx):
    routes = [
        route.original_route
        for route in iter_route_contexts(create_app(ctx).routes)
        if getattr(route.endpoint, "__module__", "").startswith("metercast.api")
    ]
    assert {type(route) for route in routes} == {ApiRoute}
    bodies = [route.body_field.field_info.annotation for route in routes if route.body_field]
    assert all(map(model_of, bodies))


@pytest.mark.parametrize(
    ("call", "body", "status", "ignored"),
    [
        ("GET /meters/1/readings?limit=2&format=csv", {}, 200, None),
        ("GET /buildings?offset=0&search=a", {}, 200, None),
        ("GET /meters/1/what-if?format=json", {}, None, None),
        ("GET /meters/1/readings?from=1&limit=2&to=2&to=3", {}, 200, "from, to"),
        ("GET /meters/1?meter_id=2", {}, 200, "meter_id"),
        ("GET /meters/99?verbose", {}, 404, "verbose"),
        ("POST /meters/1/readings?unit=kWh", POSTED, 201, None),
        ("POST /meters/1/readings?units=Wh", POSTED, 201, "units"),
        ("POST /meters/1/readings?unit=", POSTED, 201, "unit"),
        ("POST /meters/1/imports?file=a.csv&unit=kWh", FILE, 201, "file"),
        ("DELETE /meters/1?force=true", {}, 204, "force"),
    ],
)
def test_a_header_names_the_ignored_parameters(client, ctx, call, body, status, ignored):
    add_meter(ctx)
    method, path = call.split()
    reply = client.request(method, f"/api/v1{path}", **body)
    assert reply.headers.get(IGNORED_HEADER) == ignored
    assert status in (None, reply.status_code)


def test_a_name_stays_text_in_the_header(client):
    reply = client.get("/healthz?a%0D%0ASet-Cookie:%20b=secret&x,y&Z%C3%A4hler&%FF")
    assert (
        reply.headers[IGNORED_HEADER] == "a%0D%0ASet-Cookie%3A%20b, x%2Cy, Z%C3%A4hler, %EF%BF%BD"
    )


def test_the_header_stays_short(client):
    reply = client.get("/healthz", params={f"{n}{'電' * 100}": 1 for n in range(50)})
    assert len(reply.headers[IGNORED_HEADER]) < 2000
    assert reply.headers[IGNORED_HEADER].endswith("..., ...")
