import signal
from datetime import UTC, datetime

import pytest

from metercast.settings import Settings
from tests.support.databases import on_sqlite
from tests.support.processes import free_port, run_command, server_process
from tests.support.store import as_csv, office_use
from tests.support.web import wait_until


def test_jobs_that_a_kill_cut_short_finish_after_a_restart(settings):
    port = free_port()
    with server_process(settings, port=port) as (_, client):
        client.post("/api/v1/buildings", json={"name": "Office", "timezone": "Europe/Madrid"})
        client.post("/api/v1/buildings/1/meters", json={"name": "Main"})
        data = as_csv(office_use(datetime.now(UTC), days=70))
        assert client.post("/api/v1/meters/1/imports", files={"file": data}).status_code == 201
        wait_until(lambda: client.get("/api/v1/jobs?state=running&state=done").json()["total"])
    with server_process(settings, port=port) as (process, client):
        wait_until(
            lambda: not client.get("/api/v1/jobs?state=queued&state=running").json()["total"]
        )
        assert client.get("/api/v1/jobs?state=failed").json()["items"] == []
        assert client.get("/api/v1/meters/1/forecasts?kind=backtest").json()["total"] in (69, 70)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) in (0, 130)


@on_sqlite
def test_a_second_server_is_refused(settings):
    with server_process(settings) as (_, client):
        same_port = run_command(settings, "serve", "--port", client.base_url.port)
        same_data = run_command(settings, "serve", "--port", free_port())
    assert (same_port.returncode, same_data.returncode) == (1, 1)
    assert "--port" in same_port.stderr
    assert "Another Metercast" in same_data.stderr


@on_sqlite
def test_it_does_not_listen_to_other_computers(settings):
    done = run_command(settings, "serve", "--host", "0.0.0.0", "--port", free_port())
    assert done.returncode == 1
    assert "only this computer" in done.stderr


def test_a_database_url_must_be_postgresql():
    with pytest.raises(ValueError, match="postgresql://"):
        Settings(database_url="mysql://localhost/metercast")
