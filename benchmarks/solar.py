"""Score a year of daily 48-hour forecasts of the solar panels at Golden, Colorado.

FOLDER holds golden_office.csv.gz and golden_weather.csv.gz. Observed irradiance stands in for a
weather forecast, so the rows that use it are better than a live forecast would be.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
from forecast_accuracy import coverage_of_totals
from meter_folder import Meter

from metercast.domain.hours import DAY, HOUR
from metercast.domain.site import make_site
from metercast.domain.weather import IRRADIANCE
from metercast.evaluation.backtest import backtest
from metercast.forecasting import Forecast, Inputs
from metercast.forecasting.solar import Array, forecast_array
from metercast.forecasting.solar.array import SYSTEM_EFFICIENCY
from metercast.forecasting.solar.sun import Sun

SITE = replace(make_site("America/Denver", "US", "CO"), latitude=39.74, longitude=-105.17)
FIRST_DAY, DAYS = date(2011, 1, 29), 335
# The array grew in June, so the array alone is scored from July on.
GROWN = pd.Timestamp("2011-07-01", tz=SITE.timezone)


def load(folder: Path) -> Meter:
    office, weather = (
        pd.read_csv(folder / f"golden_{name}.csv.gz", index_col=0, parse_dates=True).asfreq("h")
        for name in ("office", "weather")
    )
    return Meter("Golden", Inputs(office["PV (kWh)"].astype(float), SITE, weather), FIRST_DAY)


def yesterday(meter: Meter, start: pd.Timestamp) -> pd.DataFrame:
    hours = pd.date_range(start, periods=48, freq="h")
    last_day = meter.inputs.readings.reindex(hours[:24] - DAY).tolist()
    error = (2 * last_day - meter.inputs.readings.reindex(hours)).abs()
    return pd.DataFrame({"actual": meter.inputs.readings.reindex(hours), "error": error}).dropna()


def nmae(hours: pd.DataFrame) -> float:
    return 100 * hours.error.mean() / hours.actual.abs().mean()


def errors(hours: pd.DataFrame, since: pd.Timestamp) -> dict[str, float]:
    early = hours.index < GROWN
    found = {"NMAE July-December": nmae(hours[~early])}
    if since < GROWN:
        found |= {"NMAE to June": nmae(hours[early]), "NMAE": nmae(hours)}
    return found


def score(meter: Meter, made: Iterable[Forecast]) -> dict[str, float]:
    forecasts = list(made)
    hours = pd.concat(map(meter.beside_actual, forecasts))
    dark = Sun.over(SITE.latitude, SITE.longitude, hours.index).dark
    return errors(hours, forecasts[0].start) | {
        "daylight in band": 100 * hours.covered[~dark].mean(),
        "totals in band": 100 * coverage_of_totals(meter, forecasts),
        "night not zero": 100 * hours[dark][["forecast", "lower", "upper"]].any(axis=1).mean(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peak-kw", type=float, help="default: from July's highest hour")
    parser.add_argument("--tilt", type=float, default=10)
    parser.add_argument("--azimuth", type=float, default=180)
    args = parser.parse_args()
    meter = load(args.folder)
    inputs, starts = meter.inputs, meter.midnights[:DAYS]
    blind = replace(inputs, weather=inputs.weather.drop(columns=IRRADIANCE))
    nowhere = replace(SITE, latitude=None, longitude=None)
    runs = {
        "solar, observed irradiance": (inputs, "solar"),
        "solar, no irradiance": (blind, "solar"),
        "solar, observed irradiance, no location": (replace(inputs, site=nowhere), "solar"),
        "solar, no irradiance, no location": (replace(blind, site=nowhere), "solar"),
        "auto, observed irradiance": (inputs, "auto"),
        "auto, no irradiance": (blind, "auto"),
    }
    rows = {
        name: score(meter, backtest(given, starts, model=model))
        for name, (given, model) in runs.items()
    }
    rows["repeating yesterday"] = errors(pd.concat(yesterday(meter, s) for s in starts), starts[0])

    generated = replace(meter, inputs=replace(inputs, readings=-inputs.readings))
    july = generated.inputs.readings[GROWN.tz_convert("UTC") :].iloc[: 31 * DAY // HOUR]
    array = Array(args.peak_kw or round(july.max() / SYSTEM_EFFICIENCY), args.tilt, args.azimuth)
    for name, given in (("observed irradiance", inputs), ("no irradiance", blind)):
        made = (
            forecast_array(array, SITE, given.weather, start=start, hours=48)
            for start in starts
            if start >= GROWN
        )
        rows[f"array alone, {name}"] = score(generated, made)
    print(pd.DataFrame(rows).T.round(1).to_string(na_rep="-"))
    print(f"\nAll in %. Observed irradiance stood in for a forecast. The array alone: {array}")


if __name__ == "__main__":
    main()
