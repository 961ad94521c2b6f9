"""Records this version for later ones to be held to: `python -m tests.compatibility.record`."""

import gzip
import json
import sqlite3
import tempfile
from contextlib import closing
from datetime import timedelta
from importlib.metadata import version
from pathlib import Path

from metercast.server import create_app
from metercast.services.core.context import open_context
from metercast.services.system import job_handlers
from metercast.services.system.backups import write_backup
from metercast.settings import Settings
from tests.compatibility.python_surface import python_surface
from tests.compatibility.surface import offered
from tests.support.accounts import add_user, bearer
from tests.support.clock import SettableClock
from tests.support.furnished import furnish
from tests.support.store import as_csv, office_weather, run_jobs
from tests.support.web import client_of

# What was stored, as opposed to what is worked out when it is asked for.
STORED = """
    buildings meters buildings/1/calendar meters/1/readings buildings/1/weather meters/1/imports
    buildings/1/weather/imports meters/1/forecasts forecasts/1 forecasts/2 meters/1/models
    anomalies/1 meters/1/audits meters/1/accuracy/targets alerts/channels users changes
    groups buildings/1/drivers drivers/1/values meters/1/model studies/1
"""


def fill(ctx, client):
    building = furnish(ctx, "Oficina «Port»")
    client.headers.update(bearer(ctx, add_user(ctx)))
    add_user(ctx, "viewer", [building])
    weather = as_csv(office_weather(ctx.now() + timedelta(days=3), days=6))
    quarter = {"timestamp": "2024-03-13T10:00Z", "value": 20}
    for method, path, options in (
        ("POST", "buildings/1/weather/imports", {"files": {"file": ("weather.csv", weather)}}),
        ("POST", "meters/1/readings", {"json": {"readings": [quarter], "interval_minutes": 15}}),
        ("PUT", "anomalies/1/mark", {"json": {"mark": "expected"}}),
        ("PUT", "meters/1/accuracy/targets", {"json": {"mape": 12}}),
        (
            "POST",
            "alerts/channels",
            {"json": {"name": "Team", "url": "json://127.0.0.1:9/hook", "enabled": False}},
        ),
    ):
        client.request(method, f"/api/v1/{path}", **options).raise_for_status()
    job_handlers.tick(ctx)
    run_jobs(ctx)


def main():
    folder = Path(__file__).parent / "releases" / version("metercast")
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        settings = Settings(data_dir=scratch, database_url=None, weather_provider="none")
        with open_context(settings, SettableClock()) as ctx, client_of(create_app(ctx)) as client:
            fill(ctx, client)
            replies = {
                p: client.get(f"/api/v1/{p}").raise_for_status().json() for p in STORED.split()
            }
            record = {
                "headers": {"Authorization": client.headers["Authorization"]},
                "replies": replies,
            }
            surface = offered(client.get("/openapi.json").json())
        write_backup(settings, path=folder / "backup.zip")
        compact = Path(scratch, "compact.sqlite")
        with closing(sqlite3.connect(Path(scratch, "metercast.sqlite"))) as database:
            database.execute("VACUUM INTO ?", [str(compact)])
        (folder / "metercast.sqlite.gz").write_bytes(gzip.compress(compact.read_bytes()))
    (folder / "replies.json.gz").write_bytes(gzip.compress(json.dumps(record).encode()))
    (folder / "surface.txt").write_text("\n".join(surface) + "\n", encoding="utf-8")
    python_api = Path(__file__).parent / "python_api" / f"{folder.name}.txt"
    python_api.write_text("\n".join(python_surface()) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
