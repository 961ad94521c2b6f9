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
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from metercast.domain.site import make_site
from metercast.parsing import read_export

SITE = make_site("Europe/Berlin", "DE")
YEARS = 10


@dataclass(frozen=True)
class SampleFile:
    """`options` tell pandas the layout, which the reader has to find out.

    `hours` is how many hourly values a correct reading gives.
    """

    name: str
    data: bytes
    options: dict[str, Any]
    hours: int


class Readings(NamedTuple):
    times: pd.DatetimeIndex
    use: np.ndarray
    hours: int


def make_readings(minutes: float) -> Readings:
    first, end = (pd.Timestamp(f"{year}-01-01", tz=SITE.timezone) for year in (2015, 2015 + YEARS))
    times = pd.date_range(first, end, freq=pd.Timedelta(minutes=minutes), inclusive="left")
    use = np.random.default_rng(0).gamma(4, 10, len(times)).round(3)
    return Readings(times, use, (end - first) // pd.Timedelta(hours=1))


def format_utc(times: pd.DatetimeIndex) -> np.ndarray:
    return np.datetime_as_string(times.tz_convert(None).to_numpy("datetime64[s]"), timezone="UTC")


def to_csv(columns: dict[str, Any], **options: Any) -> bytes:
    return pd.DataFrame(columns).to_csv(index=False, **options).encode()


def tidy_file(minutes: float = 15) -> SampleFile:
    times, use, hours = make_readings(minutes)
    data = to_csv({"timestamp": format_utc(times), "energy_kwh": use})
    return SampleFile(f"ISO times in UTC, {len(times):,} rows", data, {"parse_dates": [0]}, hours)


def layout_files() -> list[SampleFile]:
    times, use, hours = make_readings(15)
    wall = times.tz_localize(None)
    german = {"sep": ";", "decimal": ","}
    kept = (wall.hour != 12) | (wall.day % 4 != 0)
    quoted = {"quoting": csv.QUOTE_ALL, "lineterminator": "\r\n"}
    return [
        tidy_file(),
        SampleFile(
            "ISO local times", to_csv({"Start": wall, "kWh": use}), {"parse_dates": [0]}, hours
        ),
        SampleFile(
            "The same with gaps, quotes and a status",
            to_csv({"Start": wall[kept], "kWh": use[kept], "Status": "OK"}, **quoted),
            {"parse_dates": [0]},
            kept.sum() // 4,
        ),
        SampleFile(
            "Day first, decimal commas, kW",
            to_csv({"Beginn": wall.strftime("%d.%m.%Y %H:%M"), "Leistung [kW]": use}, **german),
            {"parse_dates": [0], "date_format": "%d.%m.%Y %H:%M", **german},
            hours,
        ),
        SampleFile(
            "Running total, 12-hour clock",
            to_csv({"Time": wall.strftime("%m/%d/%Y %I:%M %p"), "kWh": use.cumsum().round(3)}),
            {"parse_dates": [0], "date_format": "%m/%d/%Y %I:%M %p"},
            hours - 1,
        ),
    ]


def fleet_file(layout: str, meters: int = 50) -> SampleFile:
    times, use, hours = make_readings(15)
    names = [f"Meter {number} (kWh)" for number in range(meters)]
    stamps = format_utc(times)
    if layout == "wide":
        data = to_csv({"time": stamps} | {n: np.roll(use, at) for at, n in enumerate(names)})
    else:
        rows = to_csv({"time": stamps, "kWh": use, "meter": "@"}, header=False)
        data = b"".join([b"time,kWh,meter\n", *(rows.replace(b"@", n.encode()) for n in names)])
    return SampleFile(f"{meters} meters, {layout}", data, {"parse_dates": [0]}, hours * meters)


def cpu_seconds(job: Callable[[], object]) -> float:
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


def report(file: SampleFile, repeats: int, *, trace: bool = True) -> None:
    def with_metercast() -> None:
        hours = sum(len(series.hourly) for series in read_export(file.data, SITE).series)
        if hours != file.hours:
            sys.exit(f"{file.name}: read {hours:,} hours of {file.hours:,}")

    def with_pandas() -> None:
        if pd.read_csv(io.BytesIO(file.data), **file.options).dtypes.iloc[0].kind != "M":
            sys.exit(f"{file.name}: pandas did not parse the dates")

    timings = [(cpu_seconds(with_metercast), cpu_seconds(with_pandas)) for _ in range(repeats)]
    metercast_s, pandas_s = np.min(timings, axis=0)
    memory = f"{peak_megabytes(with_metercast):,.0f}" if trace else "–"
    times = f"{metercast_s:.2f} | {pandas_s:.2f} | {metercast_s / pandas_s:.1f}"
    print(f"| {file.name} | {len(file.data) / 1e6:,.0f} | {times} | {memory} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", action="store_true")
    parser.add_argument("--fleet", action="store_true")
    args = parser.parse_args()

    print("| File | MB | Metercast, s | pandas, s | Ratio | Peak memory, MB |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for file in layout_files():
        report(file, repeats=5)
    if args.scale:
        report(tidy_file(minutes=1.5), repeats=2)
    if args.fleet:
        for layout in ("wide", "long"):
            report(fleet_file(layout), repeats=1, trace=False)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        # macOS counts bytes, and Linux kilobytes.
        gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e6)
        print(f"Peak of the whole process: {gigabytes:.1f} GB")


if __name__ == "__main__":
    main()
