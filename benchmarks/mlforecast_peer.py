"""Backtest mlforecast on one meter-year. `peers.py` runs this in mlforecast's environment.

It reads a table of `y` and the inputs for every hour, and prints the CPU seconds and forecasts.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast
from mlforecast.lag_transforms import RollingMean

HOURS = 48
RETRAIN_EVERY = 28
CONTEXT = 400


def backtest(table: pd.DataFrame, starts: list[int]) -> np.ndarray:
    table = table.assign(unique_id=0, ds=table.index)
    for _ in range(8):
        table["y"] = table.y.fillna(table.y.shift(168))
    table = table.ffill().bfill()
    forecasts = []
    for first in range(0, len(starts), RETRAIN_EVERY):
        batch = starts[first : first + RETRAIN_EVERY]
        model = MLForecast(
            LGBMRegressor(n_estimators=200, n_jobs=1, verbose=-1),
            freq=1,
            lags=[1, 2, 3, 24, 48, 72, 168, 336],
            lag_transforms={1: [RollingMean(24), RollingMean(168)]},
        )
        model.fit(table[: batch[0]], static_features=[])
        past = pd.concat(table[s - CONTEXT : s].assign(unique_id=s) for s in batch)
        future = pd.concat(table[s : s + HOURS].assign(unique_id=s) for s in batch)
        made = model.predict(HOURS, new_df=past, X_df=future.drop(columns="y"))
        forecasts.append(made.LGBMRegressor.to_numpy())
    return np.concatenate(forecasts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    table = pd.read_csv(parser.parse_args().table)
    starts = np.flatnonzero(table.pop("is_start")).tolist()
    began = time.process_time()
    forecast = backtest(table, starts)
    seconds = time.process_time() - began
    print(json.dumps({"seconds": seconds, "forecasts": forecast.tolist()}))


if __name__ == "__main__":
    main()
