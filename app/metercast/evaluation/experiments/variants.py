"""The ways in which the experiments degrade a forecast's inputs."""

from dataclasses import replace
from enum import StrEnum

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from metercast.domain.hours import hour_range
from metercast.domain.weather import TEMPERATURE
from metercast.forecasting import Inputs

# The time in which the temperature error's autocorrelation falls to 1/e.
ERROR_CORRELATION_HOURS = 12


class Variant(StrEnum):
    USUAL = "usual"
    NO_CALENDAR = "no_calendar"
    NEVER_RETRAINED = "never_retrained"
    GOOD_TEMPERATURE = "good_temperature"
    POOR_TEMPERATURE = "poor_temperature"


# The mean absolute error of a good weather forecast, and of a poor one.
TEMPERATURE_MAE_C = {Variant.GOOD_TEMPERATURE: 1.3, Variant.POOR_TEMPERATURE: 3.35}


def without_calendar(inputs: Inputs) -> Inputs:
    """Only the weekly pattern is left."""
    calendar = replace(inputs.site.calendar, ranges=(), closed_on_holidays=False)
    return replace(inputs, site=replace(inputs.site, calendar=calendar))


def with_temperature_error(inputs: Inputs, start: pd.Timestamp, hours: int, mae_c: float) -> Inputs:
    """Add AR(1) noise, of mean absolute size `mae_c`, to the temperature of the hours forecast.

    A start always draws the same noise, so two sizes differ by size alone and not by luck.
    """
    if inputs.weather is None or TEMPERATURE not in inputs.weather:
        return inputs
    autocorrelation = np.exp(-1 / ERROR_CORRELATION_HOURS)
    innovations = np.random.default_rng(int(start.timestamp())).normal(size=hours)
    # This gives every hour a variance of 1, the first too.
    innovations[1:] *= np.sqrt(1 - autocorrelation**2)
    unit_noise = lfilter([1], [1, -autocorrelation], innovations)
    std_per_mae = np.sqrt(np.pi / 2)
    noise = pd.Series(unit_noise * mae_c * std_per_mae, hour_range(start, hours))
    temperature = inputs.weather[TEMPERATURE] + noise.reindex(inputs.weather.index, fill_value=0)
    return replace(inputs, weather=inputs.weather.assign(**{TEMPERATURE: temperature}))
