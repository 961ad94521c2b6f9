"""Time `read_export` against `pandas.read_csv` with date parsing, on the same made-up files.

    python benchmarks/reading.py [--scale] [--fleet]

`--scale` repeats the tidy file at ten times the rows, and `--fleet` reads 50 meters at once.
"""

import argparse
import csv
import io
import resource
import sys
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from metercast.domain.site import make_site
from metercast.parsing import read_export

SITE = make_site("Europe/Berlin", "DE")
YEARS = 10


@dataclass(frozen=True)
class Case:
    """`options` tell pandas the layout, which the reader has to find out."""

    name: str
    data: bytes
    options: dict[str, Any]
    hours: int


def made_up(minutes: float) -> tuple[pd.DatetimeIndex, np.ndarray, int]:
    first, end = (pd.Timestamp(f"{year}-01-01", tz=SITE.timezone) for year in (2015, 2015 + YEARS))
    times = pd.date_range(first, end, freq=pd.Timedelta(minutes=minutes), inclusive="left")
    use = np.random.default_rng(0).gamma(4, 10, len(times)).round(3)
    return times, use, (end - first) // pd.Timedelta(hours=1)


def in_utc(times: pd.DatetimeIndex) -> np.ndarray:
    return np.datetime_as_string(times.tz_convert(None).to_numpy("datetime64[s]"), timezone="UTC")


def written(columns: dict[str, Any], **options: Any) -> bytes:
    return pd.DataFrame(columns).to_csv(index=False, **options).encode()


def tidy(minutes: float = 15) -> Case:
    times, use, hours = made_up(minutes)
    data = written({"timestamp": in_utc(times), "energy_kwh": use})
    return Case(f"ISO times in UTC, {len(times):,} rows", data, {"parse_dates": [0]}, hours)


def layouts() -> list[Case]:
    times, use, hours = made_up(15)
    wall = times.tz_localize(None)
    german = {"sep": ";", "decimal": ","}
    kept = (wall.hour != 12) | (wall.day % 4 != 0)
    quoted = {"quoting": csv.QUOTE_ALL, "lineterminator": "\r\n"}
    return [
        tidy(),
        Case("ISO local times", written({"Start": wall, "kWh": use}), {"parse_dates": [0]}, hours),
        Case(
            "The same with gaps, quotes and a status",
            written({"Start": wall[kept], "kWh": use[kept], "Status": "OK"}, **quoted),
            {"parse_dates": [0]},
            kept.sum() // 4,
        ),
        Case(
            "Day first, decimal commas, kW",
            written({"Beginn": wall.strftime("%d.%m.%Y %H:%M"), "Leistung [kW]": use}, **german),
            {"parse_dates": [0], "date_format": "%d.%m.%Y %H:%M", **german},
            hours,
        ),
        Case(
            "Running total, 12-hour clock",
            written({"Time": wall.strftime("%m/%d/%Y %I:%M %p"), "kWh": use.cumsum().round(3)}),
            {"parse_dates": [0], "date_format": "%m/%d/%Y %I:%M %p"},
            hours - 1,
        ),
    ]


def fleet(layout: str, meters: int = 50) -> Case:
    times, use, hours = made_up(15)
    names = [f"Meter {number} (kWh)" for number in range(meters)]
    stamps = in_utc(times)
    if layout == "wide":
        data = written({"time": stamps} | {n: np.roll(use, at) for at, n in enumerate(names)})
    else:
        rows = written({"time": stamps, "kWh": use, "meter": "@"}, header=False)
        data = b"".join([b"time,kWh,meter\n", *(rows.replace(b"@", n.encode()) for n in names)])
    return Case(f"{meters} meters, {layout}", data, {"parse_dates": [0]}, hours * meters)


def seconds(job: Callable[[], object]) -> float:
    """Processor time, so that other work on the machine counts for little."""
    start = time.process_time()
    job()
    return time.process_time() - start


def peak_megabytes(job: Callable[[], object]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(case: Case, repeats: int, *, trace: bool = True) -> None:
    def ours() -> None:
        hours = sum(len(series.hourly) for series in read_export(case.data, SITE).series)
        if hours != case.hours:
            sys.exit(f"{case.name}: read {hours:,} hours of {case.hours:,}")

    def theirs() -> None:
        if pd.read_csv(io.BytesIO(case.data), **case.options).dtypes.iloc[0].kind != "M":
            sys.exit(f"{case.name}: pandas did not parse the dates")

    mine, pandas = np.min([(seconds(ours), seconds(theirs)) for _ in range(repeats)], axis=0)
    memory = f"{peak_megabytes(ours):,.0f}" if trace else "–"
    figures = f"{len(case.data) / 1e6:,.0f} | {mine:.2f} | {pandas:.2f} | {mine / pandas:.1f}"
    print(f"| {case.name} | {figures} | {memory} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", action="store_true")
    parser.add_argument("--fleet", action="store_true")
    args = parser.parse_args()

    print("| File | MB | Metercast, s | pandas, s | Ratio | Peak memory, MB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for case in layouts():
        report(case, repeats=5)
    if args.scale:
        report(tidy(minutes=1.5), repeats=2)
    if args.fleet:
        for layout in ("wide", "long"):
            report(fleet(layout), repeats=1, trace=False)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            f"Peak of the whole process: {peak / (1e9 if sys.platform == 'darwin' else 1e6):.1f} GB"
        )


if __name__ == "__main__":
    main()
