"""What a model must offer. Cleaning, bands, explanations and storage come with it for free."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np
import pandas as pd

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.results import Forecast
from metercast.numerics.types import Floats

TRAINING_DAYS = 730
VALIDATION_DAYS = 182
# The first and last lead, in days, of each group that is learnt and calibrated together.
LEAD_GROUPS = ((0, 0), (1, 1), (2, 6), (7, 36))


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """Forecasts of past days, each made without learning from the day that it forecasts.

    `weather_effect` is the part that came from knowing the day's weather.
    """

    samples: Samples
    predicted: Floats
    weather_effect: Floats | float = 0.0


class Estimator(Protocol):
    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, OutOfFold]:
        """Learn from the days before `end`."""

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self: ...

    def to_json(self) -> dict[str, Any]: ...

    @property
    def method(self) -> str:
        """A few plain words on how it forecasts."""

    @property
    def uses_weather(self) -> bool: ...

    @property
    def settings(self) -> dict[str, Any]: ...

    def predict(self, history: History, samples: Samples) -> Floats:
        """Samples by 24 hours, each from the load before its origin."""

    def fallback(self, lead: int) -> tuple[str, str] | None:
        """The simpler method used this many days after the readings end, and a sentence on why."""


@runtime_checkable
class ReadsSubMeters(Protocol):
    def notes_on_sub_meters(self, history: History, samples: Samples) -> list[str]:
        """Why they could not be used for these days, if so."""


@runtime_checkable
class MakesWholeForecast(Protocol):
    def whole_forecast(
        self, inputs: Inputs, start: pd.Timestamp, hours: int, explain: bool
    ) -> Forecast:
        """For a meter that a building's band, notes and changes of level do not fit."""


def training_samples(history: History, end: int, leads: tuple[int, int]) -> Samples:
    """One sample for each day with readings, at leads spread evenly over the range."""
    day = np.arange(max(end - TRAINING_DAYS, 0), end)
    first, last = leads
    # The stride shares no factor with a group's width, so that every lead has its turn.
    origin = day - first - (end - day) * 11 % (last - first + 1)
    samples = Samples(origin, day)[origin > 0]
    read = ~np.isnan(history.load[samples.day]).all(axis=1)
    return samples[read & (history.hours_before[samples.origin] >= 24)]


def concat_samples(groups: list[Samples]) -> Samples:
    return Samples(
        np.concatenate([samples.origin for samples in groups]),
        np.concatenate([samples.day for samples in groups]),
    )
