"""Explain a forecast by ablation: remove the weather, then the calendar, and see how it moves."""

from dataclasses import replace

import pandas as pd

from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import History
from metercast.forecasting.estimator import Estimator
from metercast.numerics.types import Floats


def split_into_parts(
    estimator: Estimator, history: History, horizon: Horizon, forecast: Floats
) -> pd.DataFrame:
    """The `parts` of a `Forecast`, which add up to `forecast`, shape (n_hours,)."""
    parts = pd.DataFrame(
        {"usual": forecast, "weather": 0.0, "calendar": 0.0, "recent": 0.0}, horizon.hours
    )
    if not history.has_profile_at(horizon.origin):
        return parts
    no_weather = history.grid.without_weather_from(horizon.origin)
    ordinary_labels = no_weather.labels.without_special_days_from(horizon.origin)
    ordinary = History(replace(no_weather, labels=ordinary_labels))
    full, without_weather, without_either = (
        horizon.pick(estimator.predict(variant, horizon.samples))
        for variant in (history, History(no_weather), ordinary)
    )
    parts["usual"] = horizon.pick(ordinary.profile(horizon.samples))
    parts["weather"] = full - without_weather
    parts["calendar"] = without_weather - without_either
    parts["recent"] = forecast - parts.sum(axis=1)
    return parts
