"""Score 93-day outlooks against Prophet and against the same weekdays a year before.

Every forecaster sees the readings before the start, the true temperature for the first seven
days, and typical weather after that. The score is the mean absolute error of the daily totals,
as a percentage of the mean daily use, over the days that all of them forecast.
"""

import logging
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from meter_folder import Meter, folder_parser, geometric_mean, load_meters
from prophet import Prophet

from metercast.domain.hours import DAY, HOUR
from metercast.forecasting import Inputs
from metercast.forecasting.data.cleaning import clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.profiles import History
from metercast.forecasting.outlook import Outlook, make_outlook
from metercast.forecasting.outlook.climate import DEGREE_DAYS, Climatology
from metercast.forecasting.outlook.projection import Projector

STARTS = (0, 90, 180, 270)
DAYS, WEATHER_DAYS = 93, 7
PROPHETS = {
    "prophet": {"yearly_seasonality": False},
    "prophet, yearly": {"yearly_seasonality": True},
    "prophet, yearly, no trend": {"yearly_seasonality": True, "growth": "flat"},
}
RIVALS = [*PROPHETS, "year before"]

for library in ("prophet", "prophet.models", "cmdstanpy"):
    logging.getLogger(library).addFilter(lambda record: record.levelno >= logging.ERROR)


def known_at(meter: Meter, day: int) -> Inputs:
    return replace(
        meter.inputs,
        readings=meter.inputs.readings[: meter.midnight(day) - HOUR],
        weather=meter.inputs.weather[: meter.midnight(day + WEATHER_DAYS) - HOUR],
    )


def rivals(inputs: Inputs, start: pd.Timestamp) -> pd.DataFrame:
    """Each day's mean hourly use, from the same cleaned readings and weather as the outlook's."""
    grid = build_day_grid(inputs, clean_readings(inputs, start), start + DAYS * DAY)
    first = int(grid.slots(pd.DatetimeIndex([start]))[0]) // 24
    days = np.arange(first + DAYS)
    climate = Climatology(inputs.weather, grid, first)
    projector = Projector(History(grid), climate)
    degrees = climate.daily_features(days, climate.known(days), first)[:, DEGREE_DAYS]
    frame = pd.DataFrame(degrees).add_prefix("degrees ").assign(holiday=grid.labels.holiday[days])
    regressors = list(frame)
    frame["ds"] = pd.date_range(grid.first_day, periods=len(days))
    frame["y"] = pd.DataFrame(grid.load[days]).mean(axis=1).where(projector.share_read[days] > 0.8)

    # Where the day a year before was not read, the nearest week with that weekday stands in.
    weeks = sorted(range(1, 105), key=lambda back: abs(back - 52))
    earlier = pd.concat([frame.y.shift(7 * back) for back in weeks], axis=1).bfill(axis=1)
    found = {"year before": earlier.iloc[first:, 0].to_numpy()}
    for name, settings in PROPHETS.items():
        model = Prophet(daily_seasonality=False, uncertainty_samples=0, **settings)
        for regressor in regressors:
            model.add_regressor(regressor)
        model.fit(frame.dropna(), seed=0)
        found[name] = model.predict(frame[first:]).yhat.clip(lower=0).to_numpy()
    return pd.DataFrame(found, frame.ds[first:].dt.date)


def cached_rivals(meter: Meter, day: int, cache: Path | None) -> pd.DataFrame:
    file = cache and cache / f"{meter.name}-{day}.csv"
    if file and file.exists():
        saved = pd.read_csv(file, index_col=0, parse_dates=True)
        return saved.set_axis(saved.index.date)
    found = rivals(known_at(meter, day), meter.midnight(day))
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        found.to_csv(file)
    return found


def scored(meter: Meter, made: Outlook, others: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The whole days beside their readings, faulty or not, and whether each band held."""
    hours = made.frame()
    hours["actual"] = meter.inputs.readings.reindex(hours.index)
    local_day = hours.index.tz_convert(meter.inputs.site.timezone).date
    days = pd.DataFrame(map(vars, made.days)).set_index("day")
    days["actual"] = hours.actual.groupby(local_day).sum(skipna=False)
    days = days.join(others.mul(days.hours, axis=0)).rename(columns={"total": "outlook"})
    days["lead"] = np.arange(1, len(days) + 1)
    days = days[days.complete].dropna(subset=["actual", *RIVALS])

    bands = [
        pd.DataFrame({"period": period, "held": rows.actual.between(rows.lower, rows.upper)})
        for period, rows in (("hours", hours.dropna()), ("days", days))
    ]
    sums = [("months", month) for month in made.months if month.complete]
    for period, whole in [*sums, ("93 days", made.total)]:
        own = hours[(local_day >= whole.first_day) & (local_day <= whole.last_day)].dropna()
        # A sum with a few hours missing is scaled up by the share of the forecast that was read.
        if len(own) >= 0.9 * whole.hours and own.forecast.sum():
            actual = own.actual.sum() * whole.total / own.forecast.sum()
            held = whole.lower <= actual <= whole.upper
            off = 100 * abs(whole.total / actual - 1)
            bands.append(pd.DataFrame({"period": [period], "held": held, "off": off}))
    return days, pd.concat(bands)


def errors_by_meter(days: pd.DataFrame) -> pd.DataFrame:
    misses = days[["outlook", *RIVALS]].sub(days.actual, axis=0).abs().groupby(days.meter).sum()
    return 100 * misses.div(days.actual.abs().groupby(days.meter).sum(), axis=0)


def main() -> None:
    parser = folder_parser(__doc__)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the rivals' forecasts")
    args = parser.parse_args()
    all_days, all_bands, seconds = [], [], []
    for position, meter in enumerate(load_meters(args.folder, args.every)):
        half = "2nd, 4th, ..." if position % 2 else "1st, 3rd, ..."
        for day in STARTS:
            inputs, began = known_at(meter, day), time.process_time()
            made = make_outlook(inputs, start=meter.midnight(day), hours=24 * DAYS)
            seconds.append(time.process_time() - began)
            days, bands = scored(meter, made, cached_rivals(meter, day, args.cache))
            all_days.append(days.assign(meter=meter.name, half=half))
            all_bands.append(bands.assign(meter=meter.name, half=half))
    days, bands = (pd.concat(rows, ignore_index=True) for rows in (all_days, all_bands))

    errors = errors_by_meter(days)
    print(errors.round(1).to_string())
    parts = {"all": days, **dict(iter(days.groupby("half"))), "days 15-93": days[days.lead > 14]}
    table = {"its median error": errors.median()}
    for name, part in parts.items():
        own = errors_by_meter(part)
        table[f"ours over its: {name}"] = own.rdiv(own.outlook, axis=0).apply(geometric_mean)
    table["meters won"] = errors.gt(errors.outlook, axis=0).sum()
    print(f"\n{pd.DataFrame(table).round(3).to_string()}")
    held = bands.pivot_table("held", "period", "half").assign(
        all=bands.groupby("period").held.mean(),
        count=bands.groupby("period").size(),
        median_error_pct=bands.groupby("period").off.median(),
    )
    print(f"\nInside the 80% band:\n{held.round(3).to_string()}")
    print(f"\nCPU time of one outlook, training included, median: {np.median(seconds):.2f} s")


if __name__ == "__main__":
    main()
