"""Each day's degree days, and their climatology: a kernel-smoothed mean by day of the year."""

from datetime import timedelta

import numpy as np
import pandas as pd

from metercast.domain.weather import EXTREME_C, TEMPERATURE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# Ten years.
MAX_CLIMATE_DAYS = 3653
# Two bases each let the baseline's response bend.
HEATING_BASES_C = (16, 8)
COOLING_BASES_C = (16, 23)
# The columns of an array of daily features.
MEAN_TEMPERATURE = 0
DEGREE_DAYS = slice(1, None)

CALENDAR_DAYS = 365
HALF_YEAR_DAYS = 182
# A time of year is on record if enough days with weather lie within the window around its date.
SEASON_WINDOW_DAYS = 15
MIN_SEASON_DAYS_ON_RECORD = 8
KERNEL_WIDTH_DAYS = 30
KERNEL_TAIL_EXPONENT = -4.0

# Between any two days of the year, across New Year where that is shorter. Shape (365, 365).
_DAYS_FORWARD = (np.arange(CALENDAR_DAYS)[:, None] - np.arange(CALENDAR_DAYS)) % CALENDAR_DAYS
_DAYS_APART = np.minimum(_DAYS_FORWARD, CALENDAR_DAYS - _DAYS_FORWARD)
# The long tails let the nearest season stand in for one that was never recorded.
_KERNEL = (1 + (_DAYS_APART / KERNEL_WIDTH_DAYS) ** 2) ** KERNEL_TAIL_EXPONENT


class Climatology:
    """A day's features are its mean temperature, then its heating and cooling degree days.

    Typical features are means of features, since a mean temperature hides the cold and hot days
    that cost energy. Days are numbered as on the grid, and those before it are negative.
    """

    def __init__(self, weather: pd.DataFrame | None, grid: DayGrid, first_day: int) -> None:
        self._first_day = min(first_day - MAX_CLIMATE_DAYS, 0)
        air = _hourly_temperature(weather, grid, self._first_day)
        self._is_known = _covers_the_day(~np.isnan(air))
        known_features = _features(air[self._is_known])
        self._features = np.full((len(air), known_features.shape[1]), np.nan)
        self._features[self._is_known] = known_features
        first_date = grid.first_day + timedelta(days=self._first_day)
        dates = pd.date_range(first_date, periods=len(air), unit="s")
        # Counted from 0. A leap year's last day shares the place of the day before it.
        self._day_of_year = np.minimum(dates.day_of_year.to_numpy(), CALENDAR_DAYS) - 1

    def known(self, days: Ints) -> Bools:
        return self._is_known[days - self._first_day]

    def daily_features(self, days: Ints, use_own: Bools, before: int) -> Floats:
        """Shape (len(days), n_features): a day's own where `use_own` and known, else typical ones.

        Those come from the days before `before`, and are NaN if none of them is known.
        """
        past = self._known_rows(before)
        day_of_year = self._day_of_year[past]
        sums = [
            np.bincount(day_of_year, column, CALENDAR_DAYS) for column in self._features[past].T
        ]
        weights = _KERNEL @ np.bincount(day_of_year, minlength=CALENDAR_DAYS)
        typical = arrays.ratio(_KERNEL @ np.transpose(sums), weights[:, None])
        rows = days - self._first_day
        is_own = (use_own & self._is_known[rows])[:, None]
        return np.where(is_own, self._features[rows], typical[self._day_of_year[rows]])

    def has_season(self, days: Ints, before: int) -> Bools:
        """Whether the weather of an earlier year covers each day's time of year."""
        earlier = self._known_rows(before - HALF_YEAR_DAYS)
        counts = np.bincount(self._day_of_year[earlier], minlength=CALENDAR_DAYS)
        in_window = _DAYS_APART[self._day_of_year[days - self._first_day]] <= SEASON_WINDOW_DAYS
        days_on_record: Ints = in_window @ counts
        return days_on_record >= MIN_SEASON_DAYS_ON_RECORD

    def _known_rows(self, before: int) -> Ints:
        return np.flatnonzero(self._is_known[: max(before - self._first_day, 0)])


def _hourly_temperature(weather: pd.DataFrame | None, grid: DayGrid, first_day: int) -> Floats:
    """Shape (n_days, 24), from `first_day` to the grid's end.

    The grid's own temperature will not do: it begins with the readings, bridges gaps, and keeps the
    first of an hour that daylight saving repeats, where this keeps the last.
    """
    air = np.full((len(grid.load) - first_day, 24), np.nan)
    if weather is not None and len(weather) and TEMPERATURE in weather:
        slots = grid.slots(pd.DatetimeIndex(weather.index)) - 24 * first_day
        values = weather[TEMPERATURE].to_numpy(float, na_value=np.nan)
        keep = (slots >= 0) & (slots < air.size) & (np.abs(values) < EXTREME_C)
        air.flat[slots[keep]] = values[keep]
    return air


def _features(air: Floats) -> Floats:
    """From shape (n_days, 24) to (n_days, n_features)."""
    heating = [np.maximum(base - air, 0) for base in HEATING_BASES_C]
    cooling = [np.maximum(air - base, 0) for base in COOLING_BASES_C]
    return arrays.mean(np.stack([air, *heating, *cooling], axis=1))


def _covers_the_day(is_known: Bools) -> Bools:
    """A value in each quarter: six-hourly weather gives a fair mean, and a morning's does not."""
    known_by_quarter = is_known.reshape(-1, 4, 6).sum(axis=2)
    return np.asarray(known_by_quarter.min(axis=1) > 0)
