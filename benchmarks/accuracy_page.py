"""The CPU time of the Accuracy page over two years, against the Forecast page of the same meter.

    python benchmarks/accuracy_page.py [--rounds 30]

The meter is simulated, on SQLite. Each day has a stored backtest, and each day of the last year
also has a scheduled forecast. They are made up from the readings, since only their size matters.
"""

import argparse
import statistics
import sys
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
from fastapi.testclient import TestClient
from sqlalchemy import update

from metercast.domain.hours import DAY, HOUR, local_date
from metercast.domain.site import make_site
from metercast.server import create_app
from metercast.services.core.context import Context, open_context
from metercast.services.core.queue import JobState
from metercast.services.core.schemas import Kind
from metercast.settings import Settings
from metercast.simulation import Climate, Load, simulate_use, simulate_weather
from metercast.storage.tables.forecasts import ForecastRow
from metercast.storage.tables.jobs import JobRow

NOW = datetime(2025, 6, 11, 10, tzinfo=UTC)
SITE = make_site("Europe/Madrid", "ES")
DAYS = 730
LIMIT = 3
PAGES = {"Forecast": "/meters/1", "Accuracy": f"/meters/1/accuracy?days={DAYS}"}


def fill(ctx: Context, client: TestClient) -> None:
    hours = pd.date_range(NOW - (DAYS + 14) * DAY, NOW + 4 * DAY, freq="h", name="timestamp")
    weather = simulate_weather(hours, SITE, Climate(15, 8, 4), seed=1)
    use = simulate_use(weather, SITE, Load(base=20, while_open=60), seed=2).rename("energy_kwh")
    building = {"name": "Office", "timezone": SITE.timezone, "country": "ES"}
    client.post("/api/v1/buildings", json=building).raise_for_status()
    client.post("/api/v1/buildings/1/meters", json={"name": "Main"}).raise_for_status()
    for owner, table in (("buildings/1/weather", weather), ("meters/1", use[: NOW - HOUR])):
        file = {"file": table.rename_axis("timestamp").to_csv().encode()}
        client.post(f"/api/v1/{owner}/imports", files=file).raise_for_status()

    noise = np.random.default_rng(0)

    def made_up(kind: Kind, first: int, length: int) -> ForecastRow:
        start, span = hours[first].to_pydatetime(), slice(first, first + length)
        values = use.to_numpy()[span] * noise.normal(1, 0.08, length)
        temperature = weather["temperature_c"].to_numpy()[span]
        return ForecastRow(
            meter_id=1,
            kind=kind,
            day=local_date(start, SITE.timezone),
            replay=kind is Kind.BACKTEST,
            issued_at=start,
            start=start,
            end=start + length * HOUR,
            timezone=SITE.timezone,
            model="auto",
            data_version=0,
            latest_reading=start - HOUR,
            details={},
            points=np.column_stack([values, 0.9 * values, 1.1 * values, temperature]),
        )

    midnights = np.flatnonzero((hours.tz_convert(SITE.timezone).hour == 0) & (hours < NOW))
    with ctx.write() as session:
        session.execute(update(JobRow).values(state=JobState.DONE))
        session.add_all(made_up(Kind.BACKTEST, first, 48) for first in midnights[-DAYS - 1 :])
        # None reaches tomorrow, so that the Forecast page shows a real one.
        session.add_all(made_up(Kind.SCHEDULED, first + 6, 72) for first in midnights[-368:-3])


def cpu_seconds(client: TestClient, address: str) -> float:
    before = time.process_time()
    client.get(address).raise_for_status()
    return time.process_time() - before


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    rounds = parser.parse_args().rounds
    with (
        tempfile.TemporaryDirectory() as folder,
        open_context(Settings(data_dir=Path(folder)), lambda: NOW) as ctx,
        TestClient(create_app(ctx), base_url="http://localhost", client=("127.0.0.1", 0)) as client,
    ):
        fill(ctx, client)
        # The first visit trains the model and compiles the templates.
        assert "Expect about" in client.get(PAGES["Forecast"]).text
        assert "The worst hours" in client.get(PAGES["Accuracy"]).text
        hours = client.get(f"/api/v1{PAGES['Accuracy']}").json()["report"]["hours"]
        times = [
            [cpu_seconds(client, address) for address in PAGES.values()] for _ in range(rounds)
        ]
    print(f"{hours:,} hours judged, {rounds} rounds; the ratio may be at most {LIMIT}")
    ratios = []
    # The garbage collector's pauses fall on either page: a median hides them, and a mean does not.
    for average in (statistics.median, statistics.mean):
        forecast, accuracy = (1000 * average(page) for page in zip(*times, strict=True))
        ratios.append(accuracy / forecast)
        print(
            f"{average.__name__}: Forecast page {forecast:.0f} ms, "
            f"Accuracy page {accuracy:.0f} ms, ratio {ratios[-1]:.2f}"
        )
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
