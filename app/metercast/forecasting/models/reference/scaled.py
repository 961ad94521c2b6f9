"""A history as the reference models read it: min-max scaled, with its inputs' gaps imputed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD_DAYS, History, Samples
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

# With fewer hours that have both a reading and a temperature, a model learns without weather.
MIN_HOURS_WITH_WEATHER = 7 * 24
TEMPERATURE_IMPUTATION_DAYS = 7


@dataclass(frozen=True)
class MinMaxScale:
    """It takes the training values to 0-1. `mean` is theirs, before scaling."""

    low: float
    span: float
    mean: float

    @classmethod
    def fit(cls, values: Floats) -> Self:
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        # Constant values have no span, so their size stands in.
        span = (high - low) or abs(high) or 1.0
        return cls(low, span, float(np.nanmean(values)))

    @property
    def scaled_mean(self) -> float:
        return (self.mean - self.low) / self.span

    def scale(self, values: Floats) -> Floats:
        return (values - self.low) / self.span

    def unscale(self, values: Floats) -> Floats:
        return self.low + self.span * values


@dataclass(frozen=True, eq=False)
class ScaledHistory:
    """`target`, `load` and `temperature` have shape (n_days, 24).

    `without_weather` hides each day's own weather, to measure its effect.
    """

    history: History
    load_range: MinMaxScale
    temperature_range: MinMaxScale | None
    without_weather: bool = False

    @classmethod
    def fit(cls, history: History, days: Ints, *, with_weather: bool) -> Self:
        """With the scales of the training `days`."""
        load = history.load[days]
        temperature = history.grid.temperature[days][~np.isnan(load)]
        has_weather = with_weather and np.isfinite(temperature).sum() >= MIN_HOURS_WITH_WEATHER
        temperature_range = MinMaxScale.fit(temperature) if has_weather else None
        return cls(history, MinMaxScale.fit(load), temperature_range)

    @cached_property
    def target(self) -> Floats:
        """The readings with NaN in their gaps, which nothing is to be learnt from."""
        return self.load_range.scale(self.history.load)

    @cached_property
    def load(self) -> Floats:
        """The readings as an input: a gap takes the profile that was known on its own morning."""
        days = np.arange(len(self.history.load))
        profile = self.history.recent_profile(Samples(days, days))
        imputed = arrays.fill_nan(profile, self.load_range.mean)
        return arrays.fill_nan(self.target, self.load_range.scale(imputed))

    @cached_property
    def temperature(self) -> Floats:
        """A gap takes the same hour's mean over the last week that had any."""
        observed = self.history.grid.temperature
        if self.temperature_range is None:
            return np.zeros(observed.shape)
        weekly_mean = pd.DataFrame(arrays.mean_before(observed, TEMPERATURE_IMPUTATION_DAYS))
        recent = weekly_mean.ffill(limit=MAX_RECENT_PROFILE_LEAD_DAYS).to_numpy()
        imputed = arrays.fill_nan(recent, self.temperature_range.mean)
        values = imputed if self.without_weather else arrays.fill_nan(observed, imputed)
        return self.temperature_range.scale(values)

    def dates(self, days: Ints) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.datetime64(self.history.grid.first_day, "D") + days)

    def clock_hours(self, days: Ints) -> pd.DatetimeIndex:
        """The 24 hours of each day, as the building's clock shows them."""
        hours = self.dates(days).to_numpy()[:, None] + np.arange(24).astype("timedelta64[h]")
        return pd.DatetimeIndex(hours.ravel())

    def lags(self, days: Ints, lag_days: int) -> Floats:
        """The load before each day, oldest first. Shape (len(days), 24 * lag_days)."""
        earlier = days[:, None] + np.arange(-lag_days, 0)
        lags = arrays.rows_at(self.load, earlier).reshape(len(days), 24 * lag_days)
        return arrays.fill_nan(lags, self.load_range.scaled_mean)
