"""Real meters for the benchmarks, and the scores that they share.

A folder holds `meters.csv` (meter_id, site_id, timezone, country, subdivision, test_start),
`readings/METER_ID.csv.gz` and `weather/SITE_ID.csv.gz`, with times in UTC.
"""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from rich.console import Console
from rich.progress import track

from metercast.domain.hours import DAY, day_start
from metercast.domain.site import make_site
from metercast.forecasting import Forecast, Inputs

DAYS = 364
HOURS = 48
WEEK = 7 * DAY


@dataclass(frozen=True)
class Meter:
    name: str
    inputs: Inputs
    test_start: date

    def midnight(self, day: int) -> pd.Timestamp:
        return day_start(self.test_start + day * DAY, self.inputs.site.timezone)

    @property
    def midnights(self) -> list[pd.Timestamp]:
        return [self.midnight(day) for day in range(DAYS)]

    def beside_actual(self, made: Forecast) -> pd.DataFrame:
        """The forecast's hours that have a reading, faulty or not."""
        actual = self.inputs.readings.reindex(made.points.index)
        points = made.points.assign(actual=actual, lead=np.arange(len(actual)) + 1).dropna()
        return points.assign(
            error=(points.forecast - points.actual).abs(),
            covered=points.actual.between(points.lower, points.upper),
        )


def folder_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, epilog=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take every Nth meter")
    return parser


def load_meters(folder: Path, every: int = 1) -> Iterable[Meter]:
    def hourly(*parts: str) -> pd.DataFrame:
        return pd.read_csv(folder.joinpath(*parts), index_col=0, parse_dates=True).asfreq("h")

    rows = list(pd.read_csv(folder / "meters.csv", keep_default_na=False).itertuples())[::every]
    for row in track(rows, "Meters", console=Console(stderr=True), disable=not sys.stderr.isatty()):
        inputs = Inputs(
            hourly("readings", f"{row.meter_id}.csv.gz").iloc[:, 0].astype(float),
            make_site(row.timezone, row.country, row.subdivision),
            hourly("weather", f"{row.site_id}.csv.gz"),
        )
        yield Meter(row.meter_id, inputs, date.fromisoformat(row.test_start))


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))
