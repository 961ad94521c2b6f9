from tests.support.databases import on_sqlite
from tests.support.store import add_meter, office_meter

PLACE = {"name": "HQ", "timezone": "UTC"}
JSON = {"Content-Type": "application/json"}
HOUR = "2024-03-01T00:00:00Z"


def posted(*points):
    return {"json": {"readings": [{"timestamp": time, "value": value} for time, value in points]}}


CASES = {
    "no name": ("POST /buildings", {"json": {"timezone": "UTC"}}, 422, "name"),
    "blank name": ("POST /buildings", {"json": PLACE | {"name": " "}}, 422, "name"),
    "NUL in a name": ("POST /buildings", {"json": PLACE | {"name": "a\0b"}}, 422, "control"),
    "half a character": (
        "POST /buildings",
        {"content": rb'{"name": "\ud800", "timezone": "UTC", "\ud800": 1}', "headers": JSON},
        422,
        "",
    ),
    "a path as a zone": ("POST /buildings", {"json": PLACE | {"timezone": "../x"}}, 422, "zone"),
    "misspelt field": ("POST /buildings", {"json": PLACE | {"contry": "ES"}}, 422, "contry"),
    "half a location": ("POST /buildings", {"json": PLACE | {"latitude": 1}}, 422, "longitude"),
    "broken JSON": ("POST /buildings", {"content": b"{", "headers": JSON}, 422, "JSON"),
    "a form for JSON": ("POST /buildings", {"data": PLACE}, 422, "Content-Type"),
    "NaN": (
        "PATCH /meters/1",
        {"content": b'{"price_per_unit": NaN}', "headers": JSON},
        422,
        "finite",
    ),
    "cleared name": ("PATCH /meters/1", {"json": {"name": None}}, 422, "cannot be empty"),
    "absent meter": ("GET /meters/99/forecast", {}, 404, "no meter 99"),
    "huge id": (f"GET /meters/{10**30}", {}, 422, "meter_id"),
    "NUL in a search": ("GET /buildings?search=%00", {}, 422, "control"),
    "absent route": ("GET /nothing", {}, 404, "nothing at this address"),
    "wrong method": ("PUT /buildings", {}, 405, "/docs"),
    "no readings": ("GET /meters/2/forecast", {}, 409, "Upload"),
    "no hours": ("GET /meters/1/forecast?hours=0", {}, 422, "hours"),
    "no offset": ("GET /meters/1/readings?start=2024-03-01T00:00:00", {}, 422, "offset"),
    "year one": ("GET /meters/1/readings?start=0001-01-01T00:00:00%2B14:00", {}, 422, "years"),
    "backwards": (f"GET /meters/1/readings?start={HOUR}&end=2020-01-01T00:00:00Z", {}, 422, "Swap"),
    "early start": ("POST /meters/1/forecasts", {"json": {"start": HOUR}}, 409, "start after"),
    "far start": ("POST /meters/1/forecasts", {"json": {"start": "2090-01-01T00:00Z"}}, 422, "14"),
    "two values": ("POST /meters/1/readings", posted((HOUR, 1), (HOUR, 2)), 422, ""),
    "no file": ("POST /meters/1/imports", {"data": {"unit": "kWh"}}, 422, "file"),
    "text for a file": ("POST /meters/1/imports", {"data": {"file": "x"}}, 422, "file"),
    "empty file": ("POST /meters/1/imports", {"files": {"file": b""}}, 422, "empty"),
    "noise": ("POST /meters/1/imports", {"files": {"file": bytes(range(256))}}, 422, ""),
    "bad answer": (
        "POST /meters/1/imports",
        {"files": {"file": b"x"}, "data": {"unit": "?"}},
        422,
        "kWh",
    ),
    "bad assignments": (
        "POST /buildings/1/imports",
        {"files": {"file": b"x"}, "data": {"assignments": "[{"}},
        422,
        "assignments",
    ),
    "nowhere": ("POST /previews", {"files": {"file": b"x"}}, 422, "where the file goes"),
    "not a calendar": (
        "POST /buildings/1/calendar/imports",
        {"files": {"file": b"x"}},
        422,
        ".ics",
    ),
    "short week": ("PATCH /buildings/1/calendar", {"json": {"weekly": ["closed"]}}, 422, "7"),
    "job not failed": ("POST /jobs/1/retry", {}, 409, "failed"),
}


def test_bad_input_gets_a_problem_document(client, ctx, subtests):
    office_meter(ctx, days=2)
    add_meter(ctx)
    for name, (call, options, status, mentions) in CASES.items():
        with subtests.test(name):
            method, path = call.split()
            reply = client.request(method, f"/api/v1{path}", **options)
            assert reply.headers["content-type"] == "application/problem+json"
            assert reply.status_code == reply.json()["status"] == status
            assert mentions in reply.json()["detail"]


@on_sqlite
def test_the_openapi_document_names_each_operation_once(client):
    paths = client.get("/openapi.json").json()["paths"]
    names = [operation["operationId"] for path in paths.values() for operation in path.values()]
    assert len(names) == len(set(names))
    assert (
        "multipart/form-data"
        in paths["/api/v1/meters/{meter_id}/imports"]["post"]["requestBody"]["content"]
    )
