"""The app, in this process or on a loopback port."""

import html
import re
import socket
import threading
import time
from contextlib import contextmanager

import pytest
import uvicorn
from fastapi.testclient import TestClient

from metercast.server import create_app


@pytest.fixture
def client(ctx):
    """No jobs run by themselves: see `run_jobs`."""
    with client_of(create_app(ctx)) as test_client:
        yield test_client


def client_of(app, address="127.0.0.1", url="http://localhost", **options):
    return TestClient(app, base_url=url, client=(address, 50000), **options)


def wait_until(condition, seconds=120):
    """The limit only ends a test that would hang; nothing here measures speed."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextmanager
def serving(app):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, proxy_headers=False))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            wait_until(lambda: server.started or not thread.is_alive())
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def text_of(reply):
    body = re.sub(r"<script.*?</script>|<[^>]+>", "", reply.text, flags=re.DOTALL)
    return " ".join(html.unescape(body).split())
