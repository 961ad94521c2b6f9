"""Waterloo's Prophet: a trend, weekly and daily terms, and holidays, on the building's clock."""

import logging
from functools import cached_property
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import prophet
from prophet.serialize import model_from_json, model_to_json

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.model_cards import Settings
from metercast.forecasting.models.reference.base import Reference, State
from metercast.forecasting.models.reference.charts import Chart, use_chart
from metercast.forecasting.models.reference.quiet import without_warnings
from metercast.forecasting.models.reference.scaled import Range, Scaled
from metercast.numerics.types import Floats, Ints

FOURIER_ORDER = 10
A_MONDAY = "2024-01-01"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

# Both announce every fit, and reset their own levels, so a filter it has to be.
for _library in ("prophet", "prophet.models", "cmdstanpy"):
    logging.getLogger(_library).addFilter(lambda record: record.levelno >= logging.ERROR)


class Prophet(Reference):
    name = "prophet"
    training_days = 91
    folds = 3

    @classmethod
    def learn(cls, scaled: Scaled, days: Ints, settings: Settings, earlier: State | None) -> State:
        model = prophet.Prophet(
            yearly_seasonality=False,
            weekly_seasonality=FOURIER_ORDER,
            daily_seasonality=FOURIER_ORDER,
            uncertainty_samples=0,
            changepoint_prior_scale=settings["changepoint_prior_scale"],
            seasonality_prior_scale=settings["seasonality_prior_scale"],
        )
        # Prophet's own holidays are such indicators, but would be fixed at training.
        model.add_regressor("holiday", standardize=False)
        hours = _hours(scaled, days).assign(y=scaled.target[days].ravel()).dropna()
        with TemporaryDirectory() as folder, without_warnings():
            model.fit(hours, seed=0, output_dir=folder)
            # They would be stored, and with them the folder's name.
            model.fit_kwargs = {}
            return {"model": model_to_json(model)}

    def forecast(self, scaled: Scaled, samples: Samples) -> Floats:
        days, row = np.unique(samples.day, return_inverse=True)
        predicted = self._parts(_hours(scaled, days))["yhat"]
        return np.asarray(predicted, float).reshape(-1, 24)[row]

    def charts(self, load_range: Range) -> tuple[Chart, ...]:
        seen = self._model.history["ds"]
        days = pd.date_range(seen.min(), seen.max(), normalize=True)
        trend = load_range.unscaled(self._parts(pd.DataFrame({"ds": days, "holiday": 0}))["trend"])
        week = pd.date_range(A_MONDAY, periods=7 * 24, freq="h")
        parts = self._parts(pd.DataFrame({"ds": week, "holiday": 1}))
        # The weekly terms include a daily wave, which belongs in the daily pattern.
        both = load_range.span * (parts["weekly"] + parts["daily"]).to_numpy().reshape(7, 24)
        daily = both.mean(axis=0)
        clock = [f"{hour:02}:00" for hour in range(24)]
        labels = [f"{day} {hour}" for day in WEEKDAYS for hour in clock]
        weekly = zip(labels, (both - daily).ravel(), strict=True)
        holiday = ("Closed on a weekday", load_range.span * parts["holiday"][0])
        return (
            use_chart("trend", "Trend", "line", zip(days.strftime("%Y-%m-%d"), trend, strict=True)),
            use_chart("weekly", "Weekly pattern", "line", weekly),
            use_chart("daily", "Daily pattern", "line", zip(clock, daily, strict=True)),
            use_chart("holidays", "Holidays", "bars", [holiday]),
        )

    def _parts(self, hours: pd.DataFrame) -> Any:
        with without_warnings():
            return self._model.predict(hours)

    @cached_property
    def _model(self) -> Any:
        with without_warnings():
            return model_from_json(self.state["model"])


def _hours(scaled: Scaled, days: Ints) -> pd.DataFrame:
    labels = scaled.history.labels
    holiday = (labels.kind[days] == DayKind.CLOSED) & (labels.ordinary[days] <= DayKind.REDUCED)
    return pd.DataFrame({"ds": scaled.clock_hours(days), "holiday": np.repeat(holiday, 24) * 1.0})
