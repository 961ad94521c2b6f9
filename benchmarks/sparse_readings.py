"""The work for a meter whose readings lie far apart, against the same readings close together.

    python benchmarks/sparse_readings.py [--detail]

Each meter is simulated, on SQLite. The work is all the jobs that follow its import, and one visit
to each of its main pages. CPU time and the peak of traced memory come from separate passes.
"""

import argparse
import sys
import tempfile
import time
import tracemalloc
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
from fastapi.testclient import TestClient

from metercast.domain.hours import DAY, HOUR
from metercast.domain.site import make_site
from metercast.server import create_app
from metercast.services.core.context import open_context
from metercast.services.core.queue import JobState
from metercast.services.core.schemas import EVERYTHING
from metercast.services.jobs.job_status import list_jobs
from metercast.services.system.job_handlers import run_step
from metercast.settings import Settings
from metercast.simulation import Climate, Load, simulate_use, simulate_weather

NOW = datetime(2025, 6, 11, 10, tzinfo=UTC)
SITE = make_site("Europe/Madrid", "ES")
DAYS = 45
MAX_RATIO = 2
TABS = ("", "/accuracy", "/anomalies", "/outlook", "/analysis", "/data", "/compare", "/what-if")
PAGES = ("/", "/buildings/1/calendar", *(f"/meters/1{tab}" for tab in TABS))


def office(days: int, days_ago: int = 0) -> pd.Series:
    hours = pd.date_range(end=NOW - days_ago * DAY - HOUR, periods=24 * days, freq="h")
    weather = simulate_weather(hours, SITE, Climate(15, 8, 4), seed=1)
    return simulate_use(weather, SITE, Load(base=20, while_open=60), seed=2)


def stray(moment: datetime) -> pd.Series:
    return pd.Series([20.0], pd.DatetimeIndex([moment]))


def cpu_seconds(imports: list[pd.Series]) -> dict[str, float]:
    """By kind of job, and by page."""
    spent: dict[str, float] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        open_context(Settings(data_dir=Path(folder)), lambda: NOW) as ctx,
        TestClient(create_app(ctx), base_url="http://localhost", client=("127.0.0.1", 0)) as client,
    ):
        building = {"name": "Office", "timezone": SITE.timezone, "country": "ES"}
        client.post("/api/v1/buildings", json=building).raise_for_status()
        client.post("/api/v1/buildings/1/meters", json={"name": "Main"}).raise_for_status()
        for use in imports:
            readings = [{"timestamp": str(at), "value": value} for at, value in use.items()]
            body = {"readings": readings, "interval_minutes": 60}
            client.post("/api/v1/meters/1/readings", json=body).raise_for_status()
        while waiting := list_jobs(ctx, paging=EVERYTHING, states=[JobState.QUEUED]).items:
            job, before = waiting[-1], time.process_time()
            while run_step(ctx, job_id=job.id):
                pass
            spent[job.kind] = spent.get(job.kind, 0) + time.process_time() - before
        assert not list_jobs(ctx, paging=EVERYTHING, states=[JobState.FAILED]).items
        for page in PAGES:
            before = time.process_time()
            client.get(page).raise_for_status()
            spent[page] = time.process_time() - before
    return spent


def peak_bytes(imports: list[pd.Series]) -> int:
    tracemalloc.start()
    cpu_seconds(imports)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--detail", action="store_true", help="CPU time by job and by page")
    detail = parser.parse_args().detail
    recent, year_2000 = office(DAYS), datetime(2000, 1, 1, tzinfo=UTC)
    close = {"one block": [recent], "two blocks": [office(DAYS, DAYS), recent]}
    apart = {
        "a reading in 2000": ("one block", [recent, stray(year_2000)]),
        "the same in one import": ("one block", [pd.concat([stray(year_2000), recent])]),
        "a reading two years back": ("one block", [recent, stray(NOW - 730 * DAY)]),
        "blocks two years apart": ("two blocks", [office(DAYS, 730), recent]),
        "blocks ten years apart": ("two blocks", [office(DAYS, 3650), recent]),
        "a block ten years ago": ("one block", [office(DAYS, 3650)]),
    }
    # The first pass imports the libraries and compiles the templates.
    cpu_seconds([recent])
    usual = {name: (cpu_seconds(each), peak_bytes(each)) for name, each in close.items()}
    print(f"Against the same readings together; a ratio may be at most {MAX_RATIO}")
    ratios = []
    for name, (reference, imports) in apart.items():
        (usual_cpu, usual_peak), cpu, peak = (
            usual[reference],
            cpu_seconds(imports),
            peak_bytes(imports),
        )
        ratios += [sum(cpu.values()) / sum(usual_cpu.values()), peak / usual_peak]
        print(
            f"{name}: CPU {ratios[-2]:.2f}, memory {ratios[-1]:.2f} ({peak / 1e6:.0f} MB)",
            flush=True,
        )
        for part, seconds in cpu.items() if detail else ():
            print(f"    {part}: {seconds:.2f} s against {usual_cpu.get(part, 0):.2f} s")
    return int(max(ratios) > MAX_RATIO)


if __name__ == "__main__":
    sys.exit(main())
