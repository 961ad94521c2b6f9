"""Each day's temperature, and what is typical for its time of year."""

from datetime import timedelta

import numpy as np
import pandas as pd

from metercast.domain.weather import EXTREME_C, TEMPERATURE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

DAYS_KEPT = 3653
HEATING_BELOW = (16, 8)
COOLING_FROM = (16, 23)
SEASON_DAYS = 15

_APART = np.abs((np.arange(365)[:, None] - np.arange(365) + 182) % 365 - 182)
# The long tails let the nearest season stand in for one that was never recorded.
_NEARNESS = (1 + (_APART / 30) ** 2) ** -4.0


class Climate:
    """A day's *terms* are its mean temperature, then its degrees of heating and of cooling.

    Typical terms are means of terms, since a mean temperature hides the cold and hot days that
    cost energy. Days are numbered as on the grid.
    """

    def __init__(self, weather: pd.DataFrame | None, grid: DayGrid, first_day: int) -> None:
        self._first = min(first_day - DAYS_KEPT, 0)
        air = np.full((len(grid.load) - self._first, 24), np.nan)
        if weather is not None and len(weather) and TEMPERATURE in weather:
            slots = grid.slots(pd.DatetimeIndex(weather.index)) - 24 * self._first
            values = weather[TEMPERATURE].to_numpy(float, na_value=np.nan)
            keep = (slots >= 0) & (slots < air.size) & (np.abs(values) < EXTREME_C)
            air.flat[slots[keep]] = values[keep]
        self._known = _spans_the_day(~np.isnan(air))
        air = air[self._known]
        hourly = [air, *(np.maximum(limit - air, 0) for limit in HEATING_BELOW)]
        hourly += [np.maximum(air - limit, 0) for limit in COOLING_FROM]
        self._terms = np.full((len(self._known), len(hourly)), np.nan)
        self._terms[self._known] = arrays.mean(np.stack(hourly, axis=1))
        dates = pd.date_range(
            grid.first_day + timedelta(days=self._first), periods=len(self._known), unit="s"
        )
        self._season = np.minimum(dates.day_of_year.to_numpy(), 365) - 1

    def known(self, days: Ints) -> Bools:
        return self._known[days - self._first]

    def terms(self, days: Ints, given: Bools, before: int) -> Floats:
        """The days' own terms where `given` and known, else those typical before a day, or NaN."""
        past = self._past(before)
        sums = [np.bincount(self._season[past], term, 365) for term in self._terms[past].T]
        weights = _NEARNESS @ np.bincount(self._season[past], minlength=365)
        typical = arrays.ratio(_NEARNESS @ np.transpose(sums), weights[:, None])
        rows = days - self._first
        own = (given & self._known[rows])[:, None]
        return np.where(own, self._terms[rows], typical[self._season[rows]])

    def has_season(self, days: Ints, before: int) -> Bools:
        """Whether the weather of an earlier year covers each day's time of year."""
        counts = np.bincount(self._season[self._past(before - 182)], minlength=365)
        near: Ints = (_APART[self._season[days - self._first]] <= SEASON_DAYS) @ counts
        return near >= SEASON_DAYS / 2

    def _past(self, before: int) -> Ints:
        return np.flatnonzero(self._known[: max(before - self._first, 0)])


def _spans_the_day(known: Bools) -> Bools:
    """Six-hourly weather gives a fair mean, while a morning's alone does not."""
    spans: Bools = known.reshape(-1, 4, 6).sum(axis=2).min(axis=1) > 0
    return spans
