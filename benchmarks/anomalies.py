"""Plant faults of random kind, hour, length and size in real meters, and count what is found.

The folder holds `meters.csv` (meter_id, site_id, timezone, country, subdivision, test_start),
`readings/METER_ID.csv.gz` and `weather/SITE_ID.csv.gz`, with times in UTC.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from metercast.detection import Event, detect
from metercast.domain.hours import DAY, HOUR, day_start
from metercast.domain.site import make_site
from metercast.forecasting import Inputs

KINDS = ("stuck", "zero", "spike", "overnight", "weekend", "base load")
WEEKS_APART = 4
# Waste below this share of the true use is not planted.
MIN_WASTE_SHARE = 0.25


@dataclass(frozen=True)
class Planted:
    kind: str
    start: pd.Timestamp
    end: pd.Timestamp

    def is_found_by(self, event: Event) -> bool:
        return self.start - DAY <= event.start < self.end and event.end > self.start


def load(folder: Path) -> Iterator[tuple[Inputs, date]]:
    def hourly(*parts: str) -> pd.DataFrame:
        return pd.read_csv(folder.joinpath(*parts), index_col=0, parse_dates=True).asfreq("h")

    for row in pd.read_csv(folder / "meters.csv", keep_default_na=False).itertuples():
        readings = hourly("readings", f"{row.meter_id}.csv.gz").iloc[:, 0].astype(float)
        site = make_site(row.timezone, row.country, row.subdivision)
        weather = hourly("weather", f"{row.site_id}.csv.gz")
        yield Inputs(readings, site, weather), date.fromisoformat(row.test_start)


def draw(
    kind: str, use: np.ndarray, monday: int, rng: np.random.Generator
) -> tuple[int, np.ndarray]:
    """The first hour of a fault in the week from `monday`, and its readings."""
    month = use[monday - 28 * 24 : monday]
    anytime = monday + rng.integers(168)
    workday = monday + 24 * rng.integers(4)
    if kind == "stuck":
        return anytime, np.full(rng.integers(8, 60), use[anytime - 1])
    if kind == "zero":
        return anytime, np.zeros(rng.integers(2, 24))
    if kind == "spike":
        height = rng.uniform(0.7, 2) * np.nanquantile(month, 0.95)
        return anytime, use[anytime : anytime + rng.integers(1, 3)] + height
    if kind == "overnight":
        daytime = np.median(use[workday + 10 : workday + 16]) * rng.uniform(0.85, 1.05)
        return workday + rng.integers(18, 24), rng.normal(1, 0.02, rng.integers(7, 13)) * daytime
    if kind == "weekend":
        days = rng.integers(1, 3)
        first = monday + 24 * (5 + rng.integers(3 - days))
        return first, use[workday : workday + 24 * days] * rng.uniform(0.95, 1.05)
    extra = rng.uniform(0.25, 0.5) * np.nanmean(month)
    return anytime, use[anytime : anytime + rng.integers(48, 240)] + extra


def plant(inputs: Inputs, first: date, rng: np.random.Generator) -> tuple[Inputs, list[Planted]]:
    hours, true = inputs.readings.index, inputs.readings.to_numpy()
    use, planted = true.copy(), []
    monday = first + timedelta(days=-first.weekday() % 7, weeks=int(rng.integers(WEEKS_APART)))
    for slot, kind in enumerate(rng.permutation(KINDS * 2)):
        week = monday + timedelta(weeks=WEEKS_APART * slot)
        position = hours.searchsorted(day_start(week, inputs.site.timezone))
        if not 28 * 24 <= position < len(hours) - 18 * 24:
            continue
        start, values = draw(kind, true, position, rng)
        replaced = true[start : start + len(values)]
        too_small = kind in KINDS[3:] and values.mean() < (1 + MIN_WASTE_SHARE) * replaced.mean()
        if (replaced > 0).all() and np.isfinite(values).all() and not too_small:
            use[start : start + len(values)] = values
            planted.append(Planted(str(kind), hours[start], hours[start] + len(values) * HOUR))
    return replace(inputs, readings=pd.Series(use, hours)), planted


def score(inputs: Inputs, first: date, planted: list[Planted]) -> tuple[list[bool], float]:
    """Which faults were found, and the other alerts a month. A second report is another alert."""
    start = day_start(first, inputs.site.timezone)
    alerts = [event for event in detect(inputs, start=start) if event.kind.is_alert]
    found = [any(map(fault.is_found_by, alerts)) for fault in planted]
    months = (inputs.readings.index[-1] - start) / timedelta(days=365.25 / 12)
    return found, (len(alerts) - sum(found)) / months


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--plantings", type=int, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--half", type=int, choices=(0, 1), help="every other meter, from this one")
    args = parser.parse_args()

    meters = list(load(args.data))
    meters = meters if args.half is None else meters[args.half :: 2]
    rng = np.random.default_rng(args.seed)
    results, others = [], []
    for inputs, first in meters * args.plantings:
        faulty, planted = plant(inputs, first, rng)
        found, rate = score(faulty, first, planted)
        results += zip([fault.kind for fault in planted], found, strict=True)
        others.append(rate)
    began = time.process_time()
    untouched = [score(inputs, first, [])[1] for inputs, first in meters]
    year = time.process_time() - began
    for inputs, _ in meters:
        detect(inputs, start=inputs.readings.index[-1])
    hour = time.process_time() - began - year

    table = pd.DataFrame(results, columns=["kind", "found"])
    print(table.groupby("kind").found.agg(found="sum", planted="size").to_string())
    print(f"Found: {table.found.mean():.1%} of {len(table)} faults in {len(meters)} meters")
    print(f"Other alerts per meter and month: {np.mean(others):.2f}")
    print(f"Alerts per meter and month with nothing planted: {np.mean(untouched):.2f}")
    print(f"CPU per meter: {year / len(meters):.2f} s a year, {hour / len(meters):.2f} s an hour")


if __name__ == "__main__":
    main()
