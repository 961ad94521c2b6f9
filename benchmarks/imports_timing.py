"""Print the CPU seconds of importing some files, as JSON. `imports.py` runs this in each checkout.

    python benchmarks/imports_timing.py DATA_DIR [DATABASE_URL]

It uses only what the tests of every release have.
"""

import json
import sys
import time
from datetime import datetime

import numpy as np
import pandas as pd

from tests.support.databases import Settings, open_context
from tests.support.store import add_building, add_meter, as_csv, upload

REPEATS = 3
END = "2024-01-01T00:00Z"


def made_up_use(days: int, minutes: int) -> pd.Series:
    times = pd.date_range(end=END, periods=days * 1440 // minutes + 1, freq=f"{minutes}min")[:-1]
    return pd.Series(np.random.default_rng(0).gamma(4, 10, len(times)).round(3), times)


def as_counter(use: pd.Series) -> pd.Series:
    return (500_000 + use.cumsum()).round(3)


def main() -> None:
    files = {
        "a year of hours": as_csv(made_up_use(365, 60)),
        "a year of quarters": as_csv(made_up_use(365, 15)),
        "a year of a counter's quarters": as_csv(as_counter(made_up_use(365, 15)), "Counter (kWh)"),
        "a day of quarters": as_csv(made_up_use(1, 15)),
        "90 days of minutes": as_csv(made_up_use(90, 1)),
    }
    settings = Settings(data_dir=sys.argv[1], database_url=(sys.argv[2:] or [None])[0])
    seconds: dict[str, list[float]] = {name: [] for name in files}
    with open_context(settings, lambda: datetime.fromisoformat(END)) as ctx:
        building = add_building(ctx)
        for _ in range(1 + REPEATS):
            for name, data in files.items():
                meter, began = add_meter(ctx, building), time.process_time()
                assert upload(ctx, meter, data).added
                seconds[name].append(time.process_time() - began)
    # The first round warms the caches.
    print(json.dumps({name: each[1:] for name, each in seconds.items()}))


if __name__ == "__main__":
    main()
