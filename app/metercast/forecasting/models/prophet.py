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
from metercast.forecasting.models.reference.scaled import MinMaxScale, ScaledHistory
from metercast.forecasting.models.reference.silence_libraries import without_warnings
from metercast.numerics.types import Floats, Ints

FOURIER_ORDER = 10
# Any week will do to draw the weekly pattern.
A_MONDAY = "2024-01-01"
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

# Both announce every fit, and reset their own levels, so a filter it has to be.
for _library in ("prophet", "prophet.models", "cmdstanpy"):
    logging.getLogger(_library).addFilter(lambda record: record.levelno >= logging.ERROR)


class Prophet(Reference):
    name = "prophet"
    training_days = 91
    n_folds = 3

    @classmethod
    def learn(
        cls, scaled: ScaledHistory, days: Ints, settings: Settings, earlier: State | None
    ) -> State:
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
        frame = _prophet_frame(scaled, days).assign(y=scaled.target[days].ravel()).dropna()
        with TemporaryDirectory() as folder, without_warnings():
            model.fit(frame, seed=0, output_dir=folder)
            # They would be stored, and with them the folder's name.
            model.fit_kwargs = {}
            return {"model": model_to_json(model)}

    def forecast(self, scaled: ScaledHistory, samples: Samples) -> Floats:
        days, row_of_sample = np.unique(samples.day, return_inverse=True)
        predicted = self._predict_components(_prophet_frame(scaled, days))["yhat"]
        return np.asarray(predicted, float).reshape(-1, 24)[row_of_sample]

    def charts(self, load_range: MinMaxScale) -> tuple[Chart, ...]:
        week = pd.date_range(A_MONDAY, periods=7 * 24, freq="h")
        components = self._predict_components(pd.DataFrame({"ds": week, "holiday": 1}))
        # The weekly terms include a daily wave, which belongs in the daily pattern.
        seasonal = (components["weekly"] + components["daily"]).to_numpy().reshape(7, 24)
        seasonal = load_range.span * seasonal
        daily = seasonal.mean(axis=0)
        weekly = (seasonal - daily).ravel()
        holiday_effect = load_range.span * components["holiday"][0]

        hour_labels = [f"{hour:02}:00" for hour in range(24)]
        week_labels = [f"{day} {hour}" for day in WEEKDAYS for hour in hour_labels]
        return (
            self._trend_chart(load_range),
            use_chart("weekly", "Weekly pattern", "line", zip(week_labels, weekly, strict=True)),
            use_chart("daily", "Daily pattern", "line", zip(hour_labels, daily, strict=True)),
            use_chart("holidays", "Holidays", "bars", [("Closed on a weekday", holiday_effect)]),
        )

    def _trend_chart(self, load_range: MinMaxScale) -> Chart:
        training_hours = self._model.history["ds"]
        days = pd.date_range(training_hours.min(), training_hours.max(), normalize=True)
        trend = self._predict_components(pd.DataFrame({"ds": days, "holiday": 0}))["trend"]
        points = zip(days.strftime("%Y-%m-%d"), load_range.unscale(trend), strict=True)
        return use_chart("trend", "Trend", "line", points)

    def _predict_components(self, frame: pd.DataFrame) -> Any:
        with without_warnings():
            return self._model.predict(frame)

    @cached_property
    def _model(self) -> Any:
        with without_warnings():
            return model_from_json(self.state["model"])


def _prophet_frame(scaled: ScaledHistory, days: Ints) -> pd.DataFrame:
    """One row for each hour. A holiday is a closed day that the weekly pattern has as open."""
    labels = scaled.history.labels
    holiday = (labels.kind[days] == DayKind.CLOSED) & (
        labels.ordinary_kind[days] <= DayKind.REDUCED
    )
    return pd.DataFrame({"ds": scaled.clock_hours(days), "holiday": np.repeat(holiday, 24) * 1.0})
