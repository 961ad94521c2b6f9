"""Other forecasters, run on a meter's test year. They are set up sensibly, but not tuned.

Each gives its forecasts from the meter's midnights, shape (n_origins, 48).
"""

import json
import logging
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from meter_folder import DAYS, HOURS, WEEK, Meter

from metercast.domain.hours import DAY, HOUR, hour_range
from metercast.domain.weather import TEMPERATURE

RETRAIN_EVERY_DAYS = 28
PROPHET_HISTORY = 182 * DAY


@dataclass(frozen=True)
class TimedForecasts:
    forecasts: np.ndarray
    cpu_seconds: float


def last_known_week(known: pd.Series, hours: pd.DatetimeIndex) -> np.ndarray:
    """The same hours a week before or, where those are missing, up to twelve weeks before."""
    weeks = [known.reindex(hours - back * WEEK).to_numpy() for back in range(1, 13)]
    return pd.DataFrame(weeks).bfill().iloc[0].to_numpy()


def run_last_week(meter: Meter) -> np.ndarray:
    readings = meter.inputs.readings
    return np.array([last_known_week(readings, hour_range(at, HOURS)) for at in meter.midnights])


def run_mlforecast(meter: Meter, python: Path) -> TimedForecasts:
    """mlforecast needs an older pandas, so `python` is that of an environment of its own."""
    table = _hourly_table(meter)
    local = table.index.tz_convert(meter.inputs.site.timezone)
    table = table.assign(
        hour=local.hour,
        weekday=local.day_of_week,
        day_of_year=local.day_of_year,
        is_start=table.index.isin(meter.midnights),
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        table.to_csv(path, index=False)
        done = subprocess.run(
            [python, Path(__file__).with_name("mlforecast_peer.py"), path],
            env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            check=True,
        )
    reply = json.loads(done.stdout)
    return TimedForecasts(np.reshape(reply["forecasts"], (DAYS, HOURS)), reply["seconds"])


def run_prophet(meter: Meter) -> np.ndarray:
    """Prophet has no lags, so it sees no reading after its training."""
    from prophet import Prophet

    for library in ("prophet", "prophet.models", "cmdstanpy"):
        logging.getLogger(library).addFilter(lambda record: record.levelno >= logging.ERROR)
    table = _hourly_table(meter)
    table["temperature"] = table.temperature.ffill().bfill()
    table["ds"] = table.index.tz_convert(meter.inputs.site.timezone).tz_localize(None)
    forecasts = []
    for first in range(0, DAYS, RETRAIN_EVERY_DAYS):
        origins = meter.midnights[first : first + RETRAIN_EVERY_DAYS]
        model = Prophet(yearly_seasonality=False, uncertainty_samples=0)
        model.add_regressor("temperature").add_regressor("holiday")
        model.fit(table[origins[0] - PROPHET_HISTORY : origins[0] - HOUR].dropna(), seed=0)
        ahead = table[origins[0] : origins[-1] + (HOURS - 1) * HOUR]
        predicted = pd.Series(model.predict(ahead).yhat.to_numpy(), ahead.index)
        forecasts += [predicted[hour_range(origin, HOURS)] for origin in origins]
    return np.array(forecasts)


def _hourly_table(meter: Meter) -> pd.DataFrame:
    inputs = meter.inputs
    hours = pd.date_range(inputs.readings.index[0], meter.midnight(DAYS + 2), freq="h")
    days = hours.tz_convert(inputs.site.timezone).date
    columns = {
        "y": inputs.readings.reindex(hours),
        "temperature": inputs.weather[TEMPERATURE].reindex(hours),
        "holiday": [int(bool(inputs.site.calendar.holiday(day))) for day in days],
    }
    return pd.DataFrame(columns)
