"""The ways in which the experiments spoil what a forecast is made from."""

from dataclasses import replace
from enum import StrEnum

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from metercast.domain.hours import hour_range
from metercast.domain.weather import TEMPERATURE
from metercast.forecasting import Inputs

ERROR_LASTS_HOURS = 12


class Variant(StrEnum):
    USUAL = "usual"
    NO_CALENDAR = "no_calendar"
    NEVER_RETRAINED = "never_retrained"
    GOOD_TEMPERATURE = "good_temperature"
    POOR_TEMPERATURE = "poor_temperature"


DEGREES_OFF = {Variant.GOOD_TEMPERATURE: 1.3, Variant.POOR_TEMPERATURE: 3.35}


def without_calendar(inputs: Inputs) -> Inputs:
    """Only the weekly pattern is left."""
    calendar = replace(inputs.site.calendar, ranges=(), closed_on_holidays=False)
    return replace(inputs, site=replace(inputs.site, calendar=calendar))


def with_temperature_error(
    inputs: Inputs, start: pd.Timestamp, hours: int, degrees: float
) -> Inputs:
    """The hours forecast are off by a mean of `degrees`, by errors that persist for hours.

    A start always draws the same errors, so two sizes differ by size alone and not by luck.
    """
    if inputs.weather is None or TEMPERATURE not in inputs.weather:
        return inputs
    keep = np.exp(-1 / ERROR_LASTS_HOURS)
    shocks = np.random.default_rng(int(start.timestamp())).normal(size=hours)
    # The first hour is as wrong as any later one.
    shocks[1:] *= np.sqrt(1 - keep**2)
    error = lfilter([1], [1, -keep], shocks) * degrees * np.sqrt(np.pi / 2)
    added = pd.Series(error, hour_range(start, hours)).reindex(inputs.weather.index, fill_value=0)
    wrong = inputs.weather.assign(**{TEMPERATURE: inputs.weather[TEMPERATURE] + added})
    return replace(inputs, weather=wrong)
