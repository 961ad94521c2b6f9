"""What each recorded version offered is still offered, and what it stored still opens."""

import gzip
import json
from pathlib import Path

import pytest

from metercast.server import create_app
from metercast.services.core.context import open_context
from metercast.services.system.backups import restore_backup
from tests.compatibility.surface import demanded, offered
from tests.support.accounts import log_in
from tests.support.databases import on_sqlite
from tests.support.store import all_jobs, run_jobs
from tests.support.web import client_of

RELEASES = sorted(Path(__file__).with_name("releases").iterdir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def narrowed(found, recorded):
    """`found` without the fields that have been added since."""
    if isinstance(found, dict) and isinstance(recorded, dict):
        return {key: narrowed(found[key], recorded[key]) for key in recorded if key in found}
    if isinstance(found, list) and isinstance(recorded, list) and len(found) == len(recorded):
        return [narrowed(*pair) for pair in zip(found, recorded, strict=True)]
    return found


def check_whole_and_usable(settings, clock, release):
    record = json.loads(gzip.decompress((release / "replies.json.gz").read_bytes()))
    with open_context(settings, clock) as ctx, client_of(create_app(ctx)) as client:
        assert log_in(client_of(client.app), "viewer@example.org").status_code == 204
        client.headers.update(record["headers"])
        for path, reply in record["replies"].items():
            assert narrowed(client.get(f"/api/v1/{path}").json(), reply) == reply, path

        clock.advance(hours=1)
        rest = [{"timestamp": f"2024-03-13T10:{minute}Z", "value": 20} for minute in (15, 30, 45)]
        assert (
            client.post("/api/v1/meters/1/readings", json={"readings": rest}).json()["added"] == 1
        )
        assert len(client.post("/api/v1/meters/1/forecasts").json()["points"]) == 48
        for page in ("/", "/meters/1", "/meters/1/models", "/anomalies/1", "/audits/1"):
            assert client.get(page).status_code == 200
        assert client.post("/api/v1/imports/1/undo").is_success
        readings = client.get("/api/v1/meters/1/readings").json()["readings"]
        assert readings == [{"timestamp": "2024-03-13T10:00:00Z", "value": 80}]
        run_jobs(ctx)
        assert all_jobs(ctx, "failed") == []


@on_sqlite
def test_its_routes_commands_and_options_are_still_offered(client, release):
    recorded = set((release / "surface.txt").read_text(encoding="utf-8").splitlines())
    now = set(offered(client.get("/openapi.json").json()))
    assert sorted(recorded - demanded(recorded) - now) == []
    subjects = {line.partition(" | ")[0] for line in recorded}
    new_demands = demanded(now) - recorded
    assert [line for line in new_demands if line.partition(" | ")[0] in subjects] == []


@on_sqlite
def test_its_database_still_opens(settings, clock, release):
    settings.data_dir.mkdir()
    stored = gzip.decompress((release / "metercast.sqlite.gz").read_bytes())
    (settings.data_dir / "metercast.sqlite").write_bytes(stored)
    check_whole_and_usable(settings, clock, release)


def test_its_backup_still_restores(settings, clock, release):
    restore_backup(settings, path=release / "backup.zip")
    check_whole_and_usable(settings, clock, release)
