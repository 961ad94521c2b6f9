"""The interface that a model implements, and the samples that it trains on.

The pipeline adds cleaning, prediction intervals, explanations and storage to any estimator.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np
import pandas as pd

from metercast.forecasting.data.profiles import MIN_HISTORY_HOURS, History, Samples
from metercast.forecasting.inputs import Inputs
from metercast.forecasting.notes import Fallback
from metercast.forecasting.results import Forecast
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

TRAINING_DAYS = 730
# Out-of-fold predictions are kept for this many of the latest days.
VALIDATION_DAYS = 182
# The first and last lead, in days, of each group that is fitted and calibrated together.
LEAD_GROUPS = ((0, 0), (1, 1), (2, 6), (7, 36))
# From one training day to the next, the lead steps by this much within its group. It shares no
# factor with a group's width, so that every lead has its turn.
LEAD_STRIDE = 11
N_FOLDS = 4
MAX_FOLD_BLOCK_DAYS = 14
MIN_BLOCKS_PER_FOLD = 2


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """Predictions of past days, each by a fit that left that day out. Shape (n_samples, 24).

    `weather_effect` is the part of `predicted` that came from knowing the day's weather.
    """

    samples: Samples
    predicted: Floats
    weather_effect: Floats | float = 0.0

    def scaled_residuals(self, history: History) -> Floats:
        """Actual minus predicted, in units of the meter's scale. Shape (n_samples, 24)."""
        residuals = history.load[self.samples.day] - self.predicted
        return arrays.ratio(residuals, history.scale[self.samples.origin, None])


class Estimator(Protocol):
    """A point forecaster of whole local days."""

    @classmethod
    def fit(cls, history: History, end: int) -> tuple[Self, OutOfFold]:
        """Learn from the days of the grid before day number `end`."""

    @classmethod
    def from_json(cls, state: Mapping[str, Any]) -> Self: ...

    def to_json(self) -> dict[str, Any]: ...

    @property
    def method(self) -> str:
        """A few plain words on how it forecasts, for users."""

    @property
    def uses_weather(self) -> bool: ...

    @property
    def settings(self) -> dict[str, Any]: ...

    def predict(self, history: History, samples: Samples) -> Floats:
        """Shape (n_samples, 24). Each sample may use only the load before its origin."""

    def fallback(self, lead: int) -> Fallback | None:
        """The simpler method used this many days after the readings end, and a note on why."""


FitFunction = Callable[[History, int], tuple[Estimator, OutOfFold]]


@runtime_checkable
class ReadsSubMeters(Protocol):
    """An estimator that forecasts from the sub-meters too."""

    def notes_on_sub_meters(self, history: History, samples: Samples) -> list[str]:
        """Why they could not be used for these days, if so."""


@runtime_checkable
class MakesWholeForecast(Protocol):
    """An estimator for meters that the pipeline's intervals, notes and level shifts do not fit."""

    def whole_forecast(
        self, inputs: Inputs, start: pd.Timestamp, hours: int, explain: bool
    ) -> Forecast:
        """What `Model.forecast` returns."""


def training_samples(history: History, end: int, leads: tuple[int, int]) -> Samples:
    """One sample for each day with readings, at leads spread evenly from the first to the last."""
    day = np.arange(max(end - TRAINING_DAYS, 0), end)
    first_lead, last_lead = leads
    lead = first_lead + (end - day) * LEAD_STRIDE % (last_lead - first_lead + 1)
    origin = day - lead
    samples = Samples(origin, day)[origin > 0]
    has_target = ~np.isnan(history.load[samples.day]).all(axis=1)
    has_history = history.hours_before[samples.origin] >= MIN_HISTORY_HOURS
    return samples[has_target & has_history]


def concat_samples(groups: list[Samples]) -> Samples:
    return Samples(
        np.concatenate([samples.origin for samples in groups]),
        np.concatenate([samples.day for samples in groups]),
    )


def blocked_folds(age_days: Ints, n_days: int) -> Ints:
    """Each day's fold for blocked cross-validation, from its age. Both have shape (n,).

    Neighbouring days are alike, so they are left out together, in blocks that shrink where the
    `n_days` of data are few.
    """
    block_days = np.clip(n_days // (MIN_BLOCKS_PER_FOLD * N_FOLDS), 1, MAX_FOLD_BLOCK_DAYS)
    folds: Ints = age_days // block_days % N_FOLDS
    return folds
