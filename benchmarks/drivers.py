"""Backtest `auto` and `xgboost` on simulated hotels: with drivers, without, and with pure noise.

Run it from the project's folder as `python -m benchmarks.drivers`: the hotel is the tests' own.
"""

from dataclasses import replace

import pandas as pd

from metercast.forecasting import Inputs, train
from tests.forecasting.hotel import hotel, midnights, with_drivers

HOTELS = 10
STARTS = midnights("2025-10-06", 28)
HISTORY_DAYS = (42, 273)
OFFERS = {"None": (), "Guests, rooms and noise": ("guests", "rooms", "noise"), "Noise": ("noise",)}


def score(inputs: Inputs, model: str, days: int) -> dict[str, float]:
    inputs = replace(inputs, readings=inputs.readings[STARTS[0] - pd.Timedelta(days=days) :])
    trained = train(inputs, before=STARTS[0], model=model)
    points = pd.concat(one.points for one in trained.forecast_each(inputs, starts=STARTS, hours=48))
    actual = inputs.readings.reindex(points.index)
    return {
        "error": (points.forecast - actual).abs().mean() / actual.mean(),
        "reported": (trained.info.error_pct or float("nan")) / 100,
        "covered": actual.between(points.lower, points.upper).mean(),
        "used": trained.info.drivers_used,
    }


def main() -> None:
    print("| Model | Days of history | Drivers | Used in | Error | Reported | In band |")
    print("| --- " * 7 + "|")
    for model in ("auto", "xgboost"):
        for days in HISTORY_DAYS:
            for label, names in OFFERS.items():
                hotels = (with_drivers(hotel(seed), *names) for seed in range(HOTELS))
                mean = pd.DataFrame(score(one, model, days) for one in hotels).mean()
                print(
                    f"| `{model}` | {days} | {label} | {mean.used * HOTELS:.0f} of {HOTELS} "
                    f"| {mean.error:.1%} | {mean.reported:.1%} | {mean.covered:.0%} |"
                )


if __name__ == "__main__":
    main()
