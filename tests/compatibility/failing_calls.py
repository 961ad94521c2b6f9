"""Calls that public functions refuse. Which exception each raises is part of the record."""

from datetime import date, timedelta

import pandas as pd

from metercast import parsing, weather
from metercast.domain.site import make_site
from metercast.evaluation import experiments
from metercast.evaluation.backtest import backtest
from metercast.forecasting import Inputs, load_model, outlook, pooled, similar, solar, train
from metercast.settings import Settings

SITE = make_site("Europe/Madrid", "ES")
START = pd.Timestamp("2025-03-04T00:00Z")
READINGS = pd.Series(range(72), pd.date_range("2025-03-01T00:00Z", periods=72, freq="h"), float)
INPUTS, EMPTY = Inputs(READINGS, SITE), Inputs(READINGS[:0], SITE)
NO_UNIT = READINGS.rename("A").to_csv(index_label="Time").encode()
TWO_METERS = pd.DataFrame({"A (kWh)": READINGS % 5, "B (kWh)": READINGS % 7}).to_csv().encode()


def _forecast(start=START, hours=48):
    return train(INPUTS, before=START).forecast(INPUTS, start=start, hours=hours)


def _best_start(power_kw=5, duration_hours=2):
    window = {"earliest": READINGS.index[0], "latest": READINGS.index[6]}
    return solar.best_start(READINGS, power_kw=power_kw, duration_hours=duration_hours, **window)


def _met_norway():
    return weather.make_provider("met-norway", weather.ProviderConfig(contact="a@example.org"))


FAILING_CALLS = {
    "make_site, unknown zone": lambda: make_site("Mars/Olympus"),
    "make_site, unknown country": lambda: make_site("UTC", "XX"),
    "make_site, unknown region": lambda: make_site("UTC", "ES", "Atlantis"),
    "train, no readings": lambda: train(EMPTY, before=START),
    "train, unknown model": lambda: train(INPUTS, before=START, model="oracle"),
    "train, unknown setting": lambda: train(INPUTS, before=START, settings={"depth": 3}),
    "Model.forecast, no hours": lambda: _forecast(hours=0),
    "Model.forecast, off the hour": lambda: _forecast(START + timedelta(minutes=10)),
    "Model.forecast, before the readings": lambda: _forecast(START - timedelta(days=30)),
    "load_model, damaged": lambda: load_model("{}"),
    "backtest, no interval": lambda: list(backtest(INPUTS, [START], retrain_every=timedelta())),
    "plan, unknown model": lambda: experiments.plan(INPUTS, model="oracle"),
    "make_outlook, no readings": lambda: outlook.make_outlook(EMPTY, start=START, hours=999),
    "make_outlook, too long": lambda: outlook.make_outlook(INPUTS, start=START, hours=10**6),
    "train_pool, no members": lambda: pooled.train_pool([], before=START),
    "load_pool, damaged": lambda: pooled.load_pool("{}"),
    "explain_day, no readings": lambda: similar.explain_day(
        EMPTY, day=date(2025, 3, 5), before=START
    ),
    "Array, no size": lambda: solar.Array(0, 30, 180),
    "forecast_array, no location": lambda: solar.forecast_array(
        solar.Array(40, 30, 180), SITE, None, start=START, hours=24
    ),
    "best_start, no power": lambda: _best_start(power_kw=0),
    "best_start, longer than its window": lambda: _best_start(duration_hours=12),
    "Answers, unknown choice": lambda: parsing.Answers(date_order="sideways"),
    "read_export, empty": lambda: parsing.read_export(b"", SITE),
    "read_export, no unit": lambda: parsing.read_export(NO_UNIT, SITE),
    "Export.pick, several series": lambda: parsing.read_export(TWO_METERS, SITE).pick(),
    "Export.pick, unknown name": lambda: parsing.read_export(TWO_METERS, SITE).pick("C"),
    "read_weather, empty": lambda: parsing.read_weather(b"", SITE),
    "read_drivers, empty": lambda: parsing.read_drivers(b"", SITE),
    "read_comparison, empty": lambda: parsing.read_comparison(b"", SITE),
    "read_points, unknown unit": lambda: parsing.read_points([START], [1], SITE, unit="parsec"),
    "make_provider, unknown key": lambda: weather.make_provider("sky", weather.ProviderConfig()),
    "ProviderConfig, bad address": lambda: weather.ProviderConfig(base_url="nowhere"),
    "Location, off the Earth": lambda: weather.Location(100, 0, "UTC"),
    "Location.of, no location": lambda: weather.Location.of(SITE),
    "WeatherProvider.search_places, not offered": lambda: _met_norway().search_places("Oslo"),
    "Settings, unknown database": lambda: Settings(database_url="oracle://host/name"),
}


def raised_errors():
    """A line for each class that catches the error, so that a later one may be more specific."""
    for name, call in FAILING_CALLS.items():
        try:
            call()
        except Exception as error:
            yield from (f"{name} | raises {cls.__name__}" for cls in type(error).__mro__[:-3])
        else:
            yield f"{name} | raises nothing"
