import pytest

from metercast.parsing import MAX_FILE_BYTES
from metercast.web import guard
from tests.support.databases import on_sqlite

pytestmark = on_sqlite
PLACE = {"name": "HQ", "timezone": "UTC"}


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8000", 200),
        ("127.0.0.1", 200),
        ("[::1]:8000", 200),
        ("evil.example", 400),
        ("localhost.evil.example", 400),
        ("evil.example@localhost", 400),
        ("[", 400),
    ],
)
def test_without_an_account_only_local_host_names_are_served(client, host, status):
    assert client.get("/", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        pytest.param({}, 201, id="a script"),
        pytest.param({"Sec-Fetch-Site": "same-origin"}, 201, id="our page"),
        pytest.param({"Origin": "http://localhost"}, 201, id="our page in an old browser"),
        pytest.param({"Sec-Fetch-Site": "cross-site"}, 403, id="another site"),
        pytest.param({"Sec-Fetch-Site": "same-site"}, 403, id="another port"),
        pytest.param({"Origin": "http://localhost:9"}, 403, id="another port in an old browser"),
        pytest.param({"Origin": "null"}, 403, id="a sandboxed page"),
    ],
)
def test_only_our_pages_and_scripts_may_write(client, headers, status):
    assert client.post("/api/v1/buildings", json=PLACE, headers=headers).status_code == status
    assert client.get("/api/v1/buildings").json()["total"] == (status == 201)


def test_a_file_past_the_limit_is_refused_by_its_declared_size(client):
    headers = {"Content-Length": str(2 * MAX_FILE_BYTES)}
    reply = client.post("/api/v1/meters/1/imports", files={"file": b"x"}, headers=headers)
    assert reply.status_code == 413
    assert "in parts" in reply.json()["detail"]


def test_a_body_without_a_declared_size_is_refused_too(client, monkeypatch):
    monkeypatch.setattr(guard, "MAX_JSON_BYTES", 100)
    headers = {"Content-Type": "application/json"}
    reply = client.post("/api/v1/buildings", content=iter([b" " * 200]), headers=headers)
    assert reply.status_code == 413


def test_pages_run_only_their_own_scripts(client):
    assert "script-src 'self';" in client.get("/").headers["content-security-policy"]
