"""Uploads over a real connection, with the limits made small."""

import json
import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPResponse
from urllib.parse import urlsplit

import httpx
import pytest

from metercast.server import create_app
from metercast.services.uploads import uploads
from metercast.web import guard, slow_bodies
from tests.support.databases import on_sqlite
from tests.support.store import add_meter, as_csv, series
from tests.support.web import serving

pytestmark = on_sqlite
IMPORTS, READINGS = "/api/v1/meters/1/imports", "/api/v1/meters/1/readings"
FILES = {"file": as_csv(series("2024-01-01T00:00Z", [5, 3, 4] * 100))}
FORM = httpx.Request("POST", IMPORTS, files=FILES)
BODY = FORM.read()
# It only ends a test that would hang.
MAX_WAIT_SECONDS = 120


@pytest.fixture
def server(ctx, monkeypatch):
    monkeypatch.setattr(guard, "LARGE_FILE_BYTES", 1000)
    add_meter(ctx)
    with (
        serving(create_app(ctx)) as address,
        httpx.Client(base_url=address, timeout=MAX_WAIT_SECONDS, trust_env=False) as client,
    ):
        yield client


@contextmanager
def begun(server, path=IMPORTS, content_type=FORM.headers["content-type"]):
    """A connection that has announced a body as long as `BODY`."""
    port = urlsplit(str(server.base_url)).port
    with socket.create_connection(("127.0.0.1", port), MAX_WAIT_SECONDS) as connection:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: {content_type}\r\n"
        connection.sendall(f"{head}Content-Length: {len(BODY)}\r\n\r\n".encode())
        yield connection


def reply_on(connection):
    with HTTPResponse(connection) as reply:
        reply.begin()
        return reply, json.loads(reply.read())


@pytest.mark.parametrize("target", [(), (READINGS, "application/json")], ids=["a file", "JSON"])
def test_a_stalled_body_is_timed_out(server, monkeypatch, target):
    monkeypatch.setattr(slow_bodies, "MAX_STALL_SECONDS", 0.5)
    with begun(server, *target) as connection:
        connection.sendall(BODY[:-100])
        reply, problem = reply_on(connection)
        assert connection.recv(1) == b""
    assert (reply.status, reply.headers["content-type"]) == (408, "application/problem+json")
    assert "send it again" in problem["detail"]
    assert server.get(READINGS).json()["readings"] == []


def test_a_trickle_is_timed_out(server, monkeypatch):
    monkeypatch.setattr(slow_bodies, "MAX_STALL_SECONDS", 0.5)
    with begun(server) as connection:
        for byte in BODY[:1000]:
            if select.select([connection], [], [], 0.05)[0]:
                break
            connection.sendall(bytes([byte]))
        else:
            pytest.fail("the server put up with the trickle")
        assert reply_on(connection)[0].status == 408


def test_a_slow_but_steady_upload_may_take_longer_than_a_stall(server, monkeypatch):
    monkeypatch.setattr(slow_bodies, "MAX_STALL_SECONDS", 2)
    step = len(BODY) // 30
    with begun(server) as connection:
        for start in range(0, len(BODY), step):
            connection.sendall(BODY[start : start + step])
            time.sleep(0.1)
        assert reply_on(connection)[1]["added"] == 300


def test_a_stalled_upload_holds_up_no_other(server, monkeypatch):
    monkeypatch.setattr(slow_bodies, "MAX_STALL_SECONDS", 10 * MAX_WAIT_SECONDS)
    with begun(server) as connection:
        connection.sendall(BODY[:-100])
        assert server.post(IMPORTS, files=FILES).json()["added"] == 300
        connection.sendall(BODY[-100:])
        assert reply_on(connection)[0].status == 201


def test_large_files_take_turns_and_waiting_is_no_stall(server, monkeypatch):
    monkeypatch.setattr(slow_bodies, "MAX_STALL_SECONDS", 1)
    alone, import_readings = threading.Lock(), uploads.import_readings

    def import_slowly(*arguments, **options):
        assert alone.acquire(blocking=False)
        time.sleep(1.5)
        alone.release()
        return import_readings(*arguments, **options)

    def send_without_a_size(_):
        headers = {"Content-Type": FORM.headers["content-type"]}
        return server.post(IMPORTS, content=iter([BODY]), headers=headers).status_code

    monkeypatch.setattr(uploads, "import_readings", import_slowly)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(send_without_a_size, range(2))) == [201, 201]
