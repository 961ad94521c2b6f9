import signal
from datetime import UTC, datetime

import pytest

from metercast.cli.process import executor_id
from metercast.services.system.monitoring import get_vitals
from metercast.settings import Settings
from tests.support.databases import on_sqlite
from tests.support.faulty import Hold
from tests.support.processes import free_port, run_command, server_process, wait_for
from tests.support.store import as_csv, office_meter, office_use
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
        assert process.wait(60) == 0


@on_sqlite
def test_a_second_server_is_refused(settings):
    with server_process(settings) as (_, client):
        same_port = run_command(settings, "serve", "--port", client.base_url.port)
        same_data = run_command(settings, "serve", "--port", free_port())
    assert (same_port.returncode, same_data.returncode) == (1, 1)
    assert "--port" in same_port.stderr
    assert "Another Metercast" in same_data.stderr


@on_sqlite
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_during_training_ends_it_quietly(ctx, settings, tmp_path, number):
    office_meter(ctx, days=3)
    hold = Hold("training", tmp_path / "hold")
    with server_process(settings, program=hold.program) as (process, _):
        wait_for(process, hold.is_reached)
        process.send_signal(number)
        assert process.wait(60) == 0
        assert [line for line in process.log().splitlines() if " INFO " not in line] == []
    assert get_vitals(ctx).processes == 0


@on_sqlite
@pytest.mark.parametrize("arguments", [["worker"], ["serve", "--no-batch"]], ids=" ".join)
def test_workers_need_postgresql(settings, arguments):
    done = run_command(settings, *arguments)
    assert done.returncode == 1
    assert "METERCAST_DATABASE_URL" in done.stderr


def test_a_name_survives_a_restart_and_no_two_processes_share_it(tmp_path):
    here, elsewhere = Settings(data_dir=tmp_path / "a"), Settings(data_dir=tmp_path / "b")
    with executor_id(here) as first, executor_id(here) as second, executor_id(elsewhere) as third:
        assert len({first, second, third}) == 3
    with executor_id(here) as again:
        assert again == first


def test_a_database_url_must_be_postgresql():
    with pytest.raises(ValueError, match="postgresql://"):
        Settings(database_url="mysql://localhost/metercast")
