"""What imports, posts and undo cost, and the bytes of a meter-year, on SQLite and PostgreSQL.

    python -m benchmarks.imports [--baseline CHECKOUT] [--only SQLite]

Times are this process's CPU seconds, as medians, and so leave out PostgreSQL's own work.
`--baseline` names a checkout of an earlier release, whose imports are timed in turn with these.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import sqlalchemy as sa

from benchmarks.imports_timing import END, as_counter, made_up_use
from benchmarks.scale_storage import table_size
from metercast.parsing import CounterReads, Intervals
from metercast.services.core.context import Context, open_context
from metercast.services.readings.arrivals import from_part
from metercast.services.readings.imports import undo_import
from metercast.services.readings.ledger import HoursChange
from metercast.services.readings.weeks import MeterWeeks, Week, split_by_week
from metercast.settings import Settings
from metercast.storage.hourly import READINGS, to_seconds
from metercast.storage.tables.imports import ImportRow
from metercast.storage.tables.meters import MeterRow
from tests.support.databases import Postgres, running_postgres
from tests.support.posting import post
from tests.support.store import MADRID, add_meter, as_csv, upload

MAX_RATIO = 1.5
REPEATS = 5
HERE = Path(__file__).resolve().parent


@contextmanager
def empty_store(postgres: Postgres | None) -> Iterator[tuple[str, str | None]]:
    """A data folder and a database's address."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        yield folder, stack.enter_context(postgres.database()) if postgres else None


@contextmanager
def empty_context(postgres: Postgres | None) -> Iterator[Context]:
    with empty_store(postgres) as (folder, url):
        settings = Settings(data_dir=folder, database_url=url)
        with open_context(settings, lambda: datetime.fromisoformat(END)) as ctx:
            yield ctx


def timed(task: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    began = time.process_time()
    result = task(*arguments, **options)
    return time.process_time() - began, result


def posted_meter(ctx: Context, readings: pd.Series, *, is_counter: bool = False) -> Any:
    """A meter as a post for each reading leaves it, but written at once, which saves hours."""
    meter, times, values = add_meter(ctx), to_seconds(readings.index), readings.to_numpy()
    part = (
        CounterReads(times, values, np.zeros(len(times), dtype=bool))
        if is_counter
        else Intervals(times, np.full(len(times), times[1] - times[0]), values)
    )
    alike = {"building_id": meter.building_id, "meter_id": meter.id, "source": "posted"}
    alike |= {"added": 0, "replaced": 0, "unchanged": 0, "timezone": MADRID}
    rows = [alike | {"imported_at": at, "start": at, "end": at} for at in readings.index]
    with ctx.write() as session:
        session.execute(sa.insert(ImportRow), rows)
        ids = session.scalars(sa.select(ImportRow.id).filter_by(meter_id=meter.id).order_by("id"))
        arrivals = replace(from_part(part), import_ids=np.array(ids.all()))
        weeks = {number: Week(each) for number, each in split_by_week(arrivals).items()}
        HoursChange(MeterWeeks(session, meter.id), MADRID, weeks).apply(0)
        row = session.get_one(MeterRow, meter.id)
        row.first_reading, row.last_reading = READINGS.extent(session, meter.id)
    return meter


def report_undo(postgres: Postgres | None) -> None:
    use = made_up_use(365, 15)
    for name, is_counter, corrected in (
        ("hours, over posted quarters", False, as_csv(1.1 * use.resample("h").sum())),
        ("a counter, over posted reads", True, as_csv(as_counter(1.1 * use), "Counter (kWh)")),
    ):
        with empty_context(postgres) as ctx:
            meter = posted_meter(ctx, as_counter(use) if is_counter else use, is_counter=is_counter)
            imports, undos = [], []
            for _ in range(REPEATS):
                seconds, made = timed(upload, ctx, meter, corrected)
                assert made.replaced > 8_700
                imports.append(seconds)
                undos.append(timed(undo_import, ctx, import_id=made.id)[0])
        print(
            f"  a year of {name}: import {median(imports):.3f} s, undo {median(undos):.3f} s, "
            f"ratio {median(undos) / median(imports):.2f}"
        )


def report_posts(postgres: Postgres | None) -> None:
    for name, minutes, is_counter in (
        ("a quarter", 15, False),
        ("a read every 15 minutes", 15, True),
        ("a read a minute", 1, True),
    ):
        medians = []
        for days in (200, 1000):
            use = made_up_use(days, minutes)
            readings = as_counter(use) if is_counter else use
            options = {"running_total": True} if is_counter else {"interval_minutes": minutes}
            with empty_context(postgres) as ctx:
                meter = add_meter(ctx)
                upload(ctx, meter, as_csv(readings[:-20], "Counter (kWh)" if is_counter else "kWh"))
                singly = (readings.iloc[[at]] for at in range(-20, 0))
                medians.append(median(timed(post, ctx, meter, one, **options)[0] for one in singly))
        print(
            f"  a post of {name}: {1000 * medians[0]:.0f} ms after 200 days, "
            f"{1000 * medians[1]:.0f} ms after 1,000, ratio {medians[1] / medians[0]:.2f}"
        )


def report_bytes(postgres: Postgres | None) -> None:
    def sizes(ctx: Context) -> np.ndarray:
        with ctx.read() as session:
            return np.array([table_size(session, name) for name in tables])

    tables, quarters = ("readings", "reading_weeks", "imports"), made_up_use(365, 15)
    fills: dict[str, Callable[[Context], object]] = {
        "a file of hours": lambda ctx: upload(ctx, add_meter(ctx), made_up_use(365, 60)),
        "a file of quarters": lambda ctx: upload(ctx, add_meter(ctx), quarters),
        "a file of minutes": lambda ctx: upload(ctx, add_meter(ctx), made_up_use(365, 1)),
        "a post for each quarter": lambda ctx: posted_meter(ctx, quarters),
    }
    for name, fill in fills.items():
        with empty_context(postgres) as ctx:
            before = sizes(ctx)
            fill(ctx)
            grown = sizes(ctx) - before
        parts = ", ".join(f"{table} {size:,}" for table, size in zip(tables, grown, strict=True))
        print(f"  bytes of a meter-year from {name}: {grown.sum():,} ({parts})")


def report_against(baseline: Path, postgres: Postgres | None) -> None:
    seconds: defaultdict[tuple[str, Path], list[float]] = defaultdict(list)
    for checkout in (baseline, HERE.parent) * 2:
        with empty_store(postgres) as store:
            printed = subprocess.run(
                [sys.executable, "-B", HERE / "imports_timing.py", *filter(None, store)],
                env=os.environ | {"PYTHONPATH": f"{checkout / 'app'}{os.pathsep}{checkout}"},
                stdout=subprocess.PIPE,
                check=True,
            ).stdout
        for name, times in json.loads(printed).items():
            seconds[name, checkout] += times
    for name in dict.fromkeys(name for name, _ in seconds):
        before, now = (median(seconds[name, checkout]) for checkout in (baseline, HERE.parent))
        print(
            f"  importing {name}: {now:.3f} s against {before:.3f} s, "
            f"ratio {now / before:.2f} (limit {MAX_RATIO})"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline", type=Path)
    parser.add_argument("--only", choices=["SQLite", "PostgreSQL"])
    parser.add_argument("--baseline-only", action="store_true")
    options = parser.parse_args()
    for database in [options.only] if options.only else ["SQLite", "PostgreSQL"]:
        print(database)
        with ExitStack() as stack:
            postgres = stack.enter_context(running_postgres()) if database != "SQLite" else None
            if options.baseline:
                report_against(options.baseline.resolve(), postgres)
            for report in (
                () if options.baseline_only else (report_undo, report_posts, report_bytes)
            ):
                report(postgres)


if __name__ == "__main__":
    main()
