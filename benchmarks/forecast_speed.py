"""Measure the forecaster's CPU time and memory on one thread, beside mlforecast in the same run.

Start-up and reading files are left out on both sides. mlforecast needs an older pandas, so it
runs in an environment of its own: pip install mlforecast==1.1.0 lightgbm
"""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from meter_folder import DAYS, Meter, folder_parser, geometric_mean, load_meters
from peers import run_mlforecast

from metercast.domain.hours import DAY, HOUR
from metercast.evaluation.backtest import backtest
from metercast.forecasting import Inputs, dump_model, load_model, train

TURNS = 3


def cpu_seconds(job: Callable[[], object]) -> float:
    began = time.process_time()
    job()
    return time.process_time() - began


def ten_years_of(inputs: Inputs) -> Inputs:
    """The last 104 weeks, five times over."""

    def repeated(table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
        span = 104 * 7 * DAY
        last = table[inputs.readings.index[-1] - span + HOUR : inputs.readings.index[-1]]
        return pd.concat(last.shift(-back, freq=span) for back in reversed(range(5)))

    return replace(inputs, readings=repeated(inputs.readings), weather=repeated(inputs.weather))


def peak_megabytes(inputs: Inputs) -> float:
    train(inputs, before=inputs.readings.index[-1])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def measure(meter: Meter, python: Path) -> dict[str, float]:
    inputs, start = meter.inputs, meter.midnight(DAYS - 2)
    decade, stored = ten_years_of(inputs), dump_model(train(inputs, before=start))
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
        peak = fresh_process.submit(peak_megabytes, decade).result()

    def one_turn() -> dict[str, float]:
        return {
            "backtest s": cpu_seconds(lambda: list(backtest(inputs, meter.midnights))),
            "mlforecast s": run_mlforecast(meter, python).cpu_seconds,
            "train 2 years s": cpu_seconds(lambda: train(inputs, before=start)),
            "train 10 years s": cpu_seconds(lambda: train(decade, before=start)),
            "load and forecast s": cpu_seconds(
                lambda: load_model(stored).forecast(inputs, start=start, hours=48)
            ),
        }

    # They take turns, so that a slow minute of the machine weighs on all alike.
    seconds = pd.DataFrame(one_turn() for _ in range(TURNS)).median()
    return {**seconds, "peak MB": peak, "model kB": len(stored) / 1000}


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("mlforecast_python", type=Path, help="the Python that has mlforecast")
    args = parser.parse_args()
    meters = load_meters(args.folder, args.every)
    table = pd.DataFrame({m.name: measure(m, args.mlforecast_python) for m in meters}).T
    print(table.round(3).to_string(), "\n\nMedians:", table.median().round(3).to_string(), sep="\n")
    for top, bottom in (
        ("backtest s", "mlforecast s"),
        ("train 10 years s", "train 2 years s"),
        ("load and forecast s", "train 2 years s"),
    ):
        print(f"{top} / {bottom}: {geometric_mean(table[top] / table[bottom]):.3f}")
    print(f"Highest peak, libraries included: {table['peak MB'].max():.0f} MB")


if __name__ == "__main__":
    main()
