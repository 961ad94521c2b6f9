"""Score a year of daily 48-hour forecasts and their bands, retrained every 28 days."""

import numpy as np
import pandas as pd
from meter_folder import Meter, folder_parser, load_meters

from metercast.evaluation.backtest import backtest
from metercast.forecasting import Forecast

LEADS = {"hours 1-3": (1, 3), "hours 4-24": (4, 24), "hours 25-48": (25, 48)}


def coverage_of_totals(meter: Meter, forecasts: list[Forecast]) -> float:
    readings = meter.inputs.readings
    by_day = readings.groupby(readings.index.tz_convert(meter.inputs.site.timezone).date)
    totals, hours = by_day.sum(), by_day.count()
    days = [day for made in forecasts for day in made.days if hours.get(day.day) == day.hours]
    return float(np.mean([day.lower <= totals[day.day] <= day.upper for day in days]))


def score(meter: Meter, model: str) -> tuple[dict[str, float], dict[str, float]]:
    forecasts = list(backtest(meter.inputs, meter.midnights, model=model))
    hours = pd.concat(map(meter.beside_actual, forecasts))
    site = meter.inputs.site
    days = map(site.calendar.describe, hours.index.tz_convert(site.timezone).date)
    labels = np.array(["holiday" if d.source == "holiday" else str(d.category) for d in days])
    errors = {
        "nmae": 100 * hours.error.mean() / hours.actual.abs().mean(),
        "mape": 100 * (hours.error / hours.actual.abs())[hours.actual != 0].mean(),
        "total": hours.forecast.sum() / hours.actual.sum(),
    }
    coverage = {
        "all hours": hours.covered.mean(),
        **{name: hours.covered[hours.lead.between(*span)].mean() for name, span in LEADS.items()},
        **hours.covered.groupby(labels).mean(),
        "day totals": coverage_of_totals(meter, forecasts),
    }
    return errors, coverage


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--model", default="auto")
    args = parser.parse_args()
    scores = {m.name: score(m, args.model) for m in load_meters(args.folder, args.every)}
    errors, coverage = (pd.DataFrame({n: s[part] for n, s in scores.items()}).T for part in (0, 1))

    print(errors.assign(coverage=coverage["all hours"]).round(3).to_string())
    print(f"\nMedian NMAE: {errors.nmae.median():.1f}%")
    print(f"MAPE under 10%: {(errors.mape < 10).sum()} of {len(errors)} meters")
    print(f"Total forecast over total use, median: {errors.total.median():.3f}")
    print(f"\nInside the 80% band, mean of the meters:\n{coverage.mean().round(3).to_string()}")


if __name__ == "__main__":
    main()
