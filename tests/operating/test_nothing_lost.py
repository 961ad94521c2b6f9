import gzip
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import timedelta

import httpx
import psutil
import psycopg
import pytest
from sqlalchemy import text

from metercast.services.core.context import open_context
from metercast.services.core.schemas import EVERYTHING
from metercast.services.readings.imports import list_imports
from metercast.services.readings.series import get_readings
from metercast.settings import Settings
from tests.support.databases import on_sqlite, running_postgres
from tests.support.faulty import Hold, with_files_up_to
from tests.support.operating import all_forecast, meters_due, on_postgresql, scheduled_by_meter
from tests.support.processes import client_for, free_port, server_process, started, wait_for
from tests.support.store import add_meter, all_jobs, as_csv, office_use, series, upload
from tests.support.web import wait_until


def send(client, meter, readings):
    """Gzipped, so that the server need not put a large file on its disk to read it."""
    data = gzip.compress(as_csv(readings), 6)
    return client.post(f"/api/v1/meters/{meter.id}/imports", files={"file": data})


def stored(ctx, meter):
    """The readings, and how many imports there are."""
    imports = list_imports(ctx, paging=EVERYTHING, meter_id=meter.id).total
    return get_readings(ctx, meter_id=meter.id).tolist(), imports


def use(ctx, days, plus=0):
    return office_use(ctx.now(), days).round() + plus


def test_an_import_cut_short_by_a_kill_is_absent(ctx, settings, tmp_path):
    meter, hold = add_meter(ctx), Hold("readings_written", tmp_path / "hold")
    earlier, later = use(ctx, 2), use(ctx, 4, plus=1)
    upload(ctx, meter, earlier)
    with (
        server_process(settings, program=hold.program) as (process, client),
        ThreadPoolExecutor() as pool,
    ):
        sent = pool.submit(send, client, meter, later)
        wait_for(process, hold.is_reached)
        process.kill()
        assert isinstance(sent.exception(), httpx.TransportError)
    with server_process(settings) as (_, client):
        assert stored(ctx, meter) == (earlier.tolist(), 1)
        assert send(client, meter, later).status_code == 201
    assert stored(ctx, meter) == (later.tolist(), 2)


def test_two_imports_into_one_meter_at_once_follow_each_other(ctx, settings, tmp_path):
    meter, hold = add_meter(ctx), Hold("readings_written", tmp_path / "hold")
    long, short = use(ctx, 4), use(ctx, 2, plus=1)
    with (
        server_process(settings, program=hold.program) as (process, client),
        ThreadPoolExecutor() as pool,
    ):
        first = pool.submit(send, client, meter, long)
        wait_for(process, hold.is_reached)
        second = pool.submit(send, client, meter, short)
        with pytest.raises(TimeoutError):
            second.result(1)
        hold.release()
        counts = [
            (r["added"], r["replaced"]) for r in (first.result().json(), second.result().json())
        ]
    assert counts == [(96, 0), (0, 48)]
    assert stored(ctx, meter) == ([*long[:48], *short], 2)


def test_two_servers_that_migrate_at_once_both_start(postgres, tmp_path):
    hold, ports = Hold("migrated", tmp_path / "hold"), (free_port(), free_port())
    waiting = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"
    with postgres.database() as url, ExitStack() as stack:
        settings = Settings(data_dir=tmp_path / "data", database_url=url)
        servers = [
            stack.enter_context(started(settings, "serve", "--port", port, program=hold.program))
            for port in ports
        ]
        with psycopg.connect(url, autocommit=True) as connection:
            wait_until(lambda: hold.is_reached() and connection.execute(waiting).fetchone()[0])
        hold.release()
        for server, port in zip(servers, ports, strict=True):
            client = stack.enter_context(client_for(port))
            wait_for(server, lambda client=client: client.get("/readyz").is_success)
        assert "metercast_processes 2.0" in client.get("/metrics").text
        assert ["ERROR" in server.log() for server in servers] == [False, False]


def test_a_server_recovers_when_postgresql_restarts(tmp_path, clock):
    hold = Hold("training", tmp_path / "hold")
    with running_postgres() as postgres, postgres.database() as url:
        settings = Settings(data_dir=tmp_path / "data", database_url=url)
        with open_context(settings, clock) as ctx:
            meters = meters_due(ctx, 2)
            with server_process(settings, program=hold.program) as (process, client):
                wait_for(process, hold.is_reached)
                postgres.server.stop()
                hold.release()
                refused = client.get("/api/v1/buildings")
                assert (refused.status_code, client.get("/readyz").status_code) == (503, 503)
                assert "Check that it is running" in refused.json()["detail"]
                wait_for(process, lambda: "job_step" in process.log())

                postgres.server.ensure_postgres_running()
                wait_for(process, lambda: all_forecast(ctx, meters))
                assert client.get("/readyz").is_success
                newer = add_meter(ctx)
                assert send(client, newer, use(ctx, 2)).status_code == 201
                wait_for(
                    process, lambda: any(j.meter_id == newer.id for j in all_jobs(ctx, "done"))
                )
            assert [scheduled_by_meter(ctx)[meter.id] for meter in meters] == [1, 1]
            assert all_jobs(ctx, "failed") == []


def assert_refused_and_whole(ctx, client, meter, readings):
    before = stored(ctx, meter)
    refused = send(client, meter, readings)
    assert refused.status_code == 503
    assert "disk has room" in refused.json()["detail"]
    assert stored(ctx, meter) == before
    assert client.get(f"/api/v1/meters/{meter.id}/readings").is_success


@on_sqlite
@pytest.mark.skipif(not psutil.LINUX, reason="only Linux can lift another process's limit")
def test_a_full_disk_under_sqlite_refuses_an_import_and_harms_nothing(ctx, settings):
    (meter,) = meters_due(ctx, 1)
    years = series(ctx.now().replace(minute=0, second=0) - timedelta(days=9000), [1.5] * 216_000)
    with server_process(settings, program=with_files_up_to(4 * 2**20)) as (process, client):
        wait_for(process, lambda: all_forecast(ctx, [meter]))
        assert_refused_and_whole(ctx, client, meter, years)
        psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY,) * 2)
        assert send(client, meter, use(ctx, 4)).status_code == 201
    with ctx.read() as session:
        assert session.scalar(text("PRAGMA integrity_check")) == "ok"


@on_postgresql
def test_a_full_disk_under_postgresql_refuses_an_import_and_harms_nothing(ctx, settings):
    """A trigger raises PostgreSQL's own error for a full disk, part of the way through."""
    (meter,) = meters_due(ctx, 1)
    readings = use(ctx, 4)
    readings.iloc[50] = 77
    with ctx.write() as session:
        session.execute(
            text("""
            CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$;
            CREATE TRIGGER full_disk BEFORE INSERT ON readings
            FOR EACH ROW WHEN (NEW.value = 77) EXECUTE FUNCTION refuse()""")
        )
    with server_process(settings) as (_, client):
        assert_refused_and_whole(ctx, client, meter, readings)
        with ctx.write() as session:
            session.execute(text("DROP TRIGGER full_disk ON readings"))
        assert send(client, meter, readings).status_code == 201
