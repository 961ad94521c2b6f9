import json
import logging

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text

from metercast.cli.logs import log_format
from metercast.server import create_app
from metercast.settings import Settings
from metercast.web.request_metrics import Observed
from tests.support.databases import on_sqlite
from tests.support.operating import on_postgresql
from tests.support.store import office_meter


@pytest.fixture
def observed(ctx):
    app = Observed(create_app(ctx), log_requests=True)
    with TestClient(app, base_url="http://localhost", client=("127.0.0.1", 1)) as client:
        yield client


def metrics(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}


def test_metrics_count_jobs_meters_and_requests(ctx, clock, observed):
    meter = office_meter(ctx, days=2)
    clock.advance(days=9)
    requests = ("metercast_http_requests_total", "get_meter", "200")
    before = metrics(observed).get(requests, 0)
    observed.get(f"/api/v1/meters/{meter.id}")
    found = metrics(observed)
    assert found[requests] == before + 1
    assert (found["metercast_meters",], found["metercast_stale_meters",]) == (1, 1)
    assert found["metercast_jobs", "forecast", "queued"] == 1
    assert found["metercast_oldest_queued_job_seconds",] == 9 * 86400
    assert found["metercast_batch_processes",] == 0


@on_sqlite
def test_a_request_is_logged_without_its_address(observed, caplog):
    with caplog.at_level(logging.INFO, "metercast.requests"):
        observed.get("/api/v1/meters/7?note=private")
    (record,) = (r for r in caplog.records if r.name == "metercast.requests")
    line = log_format(Settings(log_format="json")).format(record)
    expected = {"route": "get_meter", "status": 404, "meter_id": 7, "level": "info"}
    assert json.loads(line).items() >= expected.items()
    assert "private" not in line


def test_a_server_is_not_ready_once_a_newer_one_has_migrated(ctx, observed):
    assert observed.get("/readyz").json() == {"status": "ready"}
    with ctx.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    assert (observed.get("/healthz").status_code, observed.get("/readyz").status_code) == (200, 503)


@on_postgresql
def test_a_server_is_not_ready_on_a_read_only_database(ctx, postgres, observed):
    name = ctx.database.engine.url.database
    postgres.run(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    ctx.database.engine.dispose()
    assert "read-only" in observed.get("/readyz").json()["detail"]
