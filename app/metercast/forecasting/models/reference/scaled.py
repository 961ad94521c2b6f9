"""A history as the reference models read it: scaled to 0-1, with the gaps in its inputs filled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from metercast.forecasting.data.profiles import MAX_RECENT_PROFILE_LEAD, History, Samples
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

FEWEST_HOURS_OF_WEATHER = 7 * 24


@dataclass(frozen=True)
class Range:
    low: float
    span: float
    mean: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        return cls(low, high - low or abs(high) or 1.0, float(np.nanmean(values)))

    def scaled(self, values: Floats) -> Floats:
        return (values - self.low) / self.span

    def unscaled(self, values: Floats) -> Floats:
        return self.low + self.span * values


@dataclass(frozen=True, eq=False)
class Scaled:
    """The arrays are days by 24 hours. `blind` hides each day's own weather, to see its worth."""

    history: History
    load_range: Range
    temperature_range: Range | None
    blind: bool = False

    @classmethod
    def for_learning(cls, history: History, days: Ints, *, with_weather: bool) -> Self:
        load = history.load[days]
        temperature = history.grid.temperature[days][~np.isnan(load)]
        known = with_weather and np.isfinite(temperature).sum() >= FEWEST_HOURS_OF_WEATHER
        return cls(history, Range.of(load), Range.of(temperature) if known else None)

    @cached_property
    def target(self) -> Floats:
        """The readings with their gaps, which nothing is to be learnt from."""
        return self.load_range.scaled(self.history.load)

    @cached_property
    def load(self) -> Floats:
        """A gap takes the profile that was known on its own morning."""
        days = np.arange(len(self.history.load))
        profile = self.history.recent_profile(Samples(days, days))
        stand_in = arrays.filled(profile, self.load_range.mean)
        return arrays.filled(self.target, self.load_range.scaled(stand_in))

    @cached_property
    def temperature(self) -> Floats:
        """A gap takes the same hour's mean over the last week that had any."""
        known = self.history.grid.temperature
        if self.temperature_range is None:
            return np.zeros(known.shape)
        recent = (
            pd.DataFrame(arrays.mean_before(known, 7))
            .ffill(limit=MAX_RECENT_PROFILE_LEAD)
            .to_numpy()
        )
        usual = arrays.filled(recent, self.temperature_range.mean)
        return self.temperature_range.scaled(usual if self.blind else arrays.filled(known, usual))

    def dates(self, days: Ints) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(np.datetime64(self.history.grid.first_day, "D") + days)

    def clock_hours(self, days: Ints) -> pd.DatetimeIndex:
        """The 24 hours of each day, as the building's clock shows them."""
        hours = self.dates(days).to_numpy()[:, None] + np.arange(24).astype("timedelta64[h]")
        return pd.DatetimeIndex(hours.ravel())

    def before(self, days: Ints, count: int) -> Floats:
        """For each day, the hours of the `count` days before it."""
        earlier = days[:, None] + np.arange(-count, 0)
        taken = arrays.rows_at(self.load, earlier).reshape(len(days), 24 * count)
        return arrays.filled(taken, self.load_range.scaled(np.array(self.load_range.mean)))
