"""Forecasts and alerts on simulated hot-water draws and, given a folder, on real gas meters."""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
from meter_folder import DAYS, WEEK, Meter, load_meters

from metercast.detection import detect
from metercast.domain.drivers import spread_over_hours
from metercast.domain.hours import DAY, HOUR, day_start, days_between
from metercast.domain.site import make_site
from metercast.evaluation.backtest import backtest
from metercast.evaluation.metrics import measure
from metercast.forecasting import Inputs
from metercast.simulation import (
    Climate,
    Hotel,
    simulate_guests,
    simulate_hot_water,
    simulate_weather,
)

BEDS = (4, 12, 40, 160, 600)
FIRST, TEST_START, END = date(2023, 1, 1), date(2024, 1, 1), date(2025, 1, 1)
FAULTS = 6


def simulated() -> Iterator[Meter]:
    site = make_site("Europe/Lisbon", "PT")
    zone = site.timezone
    hours = pd.date_range(day_start(FIRST, zone), day_start(END, zone) - HOUR, freq="h")
    weather = simulate_weather(hours, site, Climate(16, 7, 4), seed=1)
    for beds in BEDS:
        hotel = Hotel(beds, seed=beds)
        guests = spread_over_hours(simulate_guests(days_between(FIRST, END), site, hotel), zone)
        draws = simulate_hot_water(hours, site, hotel, seed=beds + 2)
        inputs = Inputs(draws, site, weather, drivers=guests.to_frame("Guests"))
        yield Meter(f"{beds} beds", inputs, TEST_START)


def forecast_scores(meter: Meter, inputs: Inputs) -> dict[str, float | None]:
    """The first day of a forecast from every third midnight, retrained every 13 weeks."""
    made = backtest(inputs, meter.midnights[::3], hours=24, retrain_every=13 * WEEK)
    points = pd.concat(map(meter.beside_actual, made))
    points["last_week"] = inputs.readings.reindex(points.index - WEEK).to_numpy()
    points = points.dropna()
    return {
        "NRMSE": measure(points.actual, points.forecast).nrmse,
        "last week": measure(points.actual, points.last_week).nrmse,
        "total off %": 100 * (points.forecast.sum() / points.actual.sum() - 1),
        "in band %": 100 * points.covered.mean(),
    }


def alerts(meter: Meter) -> dict[str, float]:
    start = meter.midnight(0)
    kinds = Counter(event.kind.value for event in detect(meter.inputs, start=start))
    zero_share = 100 * (meter.inputs.readings[start:] == 0).mean()
    return {"zero hours %": zero_share} | {
        k: kinds[k] for k in ("zero", "stuck", "spike", "excess")
    }


def faults_found(meter: Meter) -> dict[str, int]:
    """Three dead days, and a leak of the meter's mean use from 22:00 to 06:00, in turn."""
    use, planted = meter.inputs.readings.copy(), []
    for number in range(FAULTS):
        dead = meter.midnight(5 + number * (DAYS // FAULTS)) + 4 * number * HOUR
        leak = meter.midnight(35 + number * (DAYS // FAULTS)) - 2 * HOUR
        use[dead : dead + 3 * DAY - HOUR] = 0
        use[leak : leak + 7 * HOUR] += meter.inputs.readings.mean()
        planted += [("dead", dead, dead + 3 * DAY), ("leak", leak, leak + 8 * HOUR)]
    events = detect(replace(meter.inputs, readings=use), start=meter.midnight(0))
    found = Counter(
        kind
        for kind, start, end in planted
        if any(e.kind.is_alert and start - DAY <= e.start < end and e.end > start for e in events)
    )
    return {f"{kind} of {FAULTS}": found[kind] for kind in ("dead", "leak")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="laid out as in meter_folder.py")
    parser.add_argument("--only", choices=("forecasts", "alerts"))
    args = parser.parse_args()
    hotels, real = list(simulated()), list(load_meters(args.folder)) if args.folder else []

    def show(rows: dict[str, dict]) -> None:
        print(pd.DataFrame(rows).T.round(2).to_string(na_rep=""), end="\n\n")

    if args.only != "alerts":
        rows = {m.name: forecast_scores(m, replace(m.inputs, drivers=None)) for m in hotels + real}
        show(rows | {f"{m.name}, with guests": forecast_scores(m, m.inputs) for m in hotels})
    if args.only != "forecasts":
        show(
            {m.name: alerts(m) | faults_found(m) for m in hotels}
            | {m.name: alerts(m) for m in real}
        )


if __name__ == "__main__":
    main()
