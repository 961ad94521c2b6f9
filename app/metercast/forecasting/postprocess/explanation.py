"""Split a forecast into parts: take away the weather, then the calendar, and see how it moves."""

from dataclasses import replace

import pandas as pd

from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import History
from metercast.forecasting.estimator import Estimator
from metercast.numerics.types import Floats


def split_into_parts(
    estimator: Estimator, history: History, request: Horizon, forecast: Floats
) -> pd.DataFrame:
    parts = pd.DataFrame(
        {"usual": forecast, "weather": 0.0, "calendar": 0.0, "recent": 0.0}, request.hours
    )
    if not history.has_a_day_before(request.origin):
        return parts
    blind = history.grid.without_weather_from(request.origin)
    ordinary = History(replace(blind, labels=blind.labels.ordinary_from(request.origin)))
    full, without_weather, without_either = (
        request.pick(estimator.predict(variant, request.samples))
        for variant in (history, History(blind), ordinary)
    )
    parts["usual"] = request.pick(ordinary.profile(request.samples))
    parts["weather"] = full - without_weather
    parts["calendar"] = without_weather - without_either
    parts["recent"] = forecast - parts.sum(axis=1)
    return parts
