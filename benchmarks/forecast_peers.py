"""Run `auto`, last week, mlforecast and Prophet on the same year of daily 48-hour forecasts.

mlforecast runs in an environment of its own: pip install mlforecast==1.1.0 lightgbm
"""

from pathlib import Path

import numpy as np
import pandas as pd
from meter_folder import HOURS, Meter, folder_parser, geometric_mean, load_meters
from peers import run_last_week, run_mlforecast, run_prophet

from metercast.domain.hours import hour_range
from metercast.evaluation.backtest import backtest


def nmae_by_forecaster(meter: Meter, mlforecast_python: Path) -> dict[str, float]:
    """In percent, over the hours that have a reading and a forecast from every one of them."""
    own = backtest(meter.inputs, meter.midnights, hours=HOURS)
    forecasts = {
        "auto": np.array([made.points.forecast for made in own]),
        "last week": run_last_week(meter),
        "mlforecast": run_mlforecast(meter, mlforecast_python).forecasts,
        "prophet": run_prophet(meter),
    }
    readings = meter.inputs.readings
    actual = np.array([readings.reindex(hour_range(at, HOURS)) for at in meter.midnights])
    scored = np.isfinite([actual, *forecasts.values()]).all(axis=0)
    mean_use = np.abs(actual[scored]).mean()
    return {
        name: 100 * np.abs(forecast - actual)[scored].mean() / mean_use
        for name, forecast in forecasts.items()
    }


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("mlforecast_python", type=Path, help="the Python that has mlforecast")
    args = parser.parse_args()
    meters = load_meters(args.folder, args.every)
    nmae = pd.DataFrame({m.name: nmae_by_forecaster(m, args.mlforecast_python) for m in meters}).T
    ratios = nmae.rdiv(nmae.auto, axis=0)
    summary = {
        "median NMAE": nmae.median(),
        "auto's error as a share of this one's": ratios.apply(geometric_mean),
        "meters on which auto is better": (ratios < 1).sum(),
    }
    print(nmae.round(3).to_string(), pd.DataFrame(summary).round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
