"""The long-range model: a baseline, and how the latest weeks and last year departed from it."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.day_grid import DayKind
from metercast.forecasting.data.profiles import YEAR_DAYS, History, Samples
from metercast.forecasting.estimator import TRAINING_DAYS
from metercast.forecasting.outlook.baseline import calendar_columns, fit_baseline
from metercast.forecasting.outlook.climate import Climate
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

FEWEST_DAYS_WITH_WEATHER = 14
ASLEEP_BELOW = 0.05
RECENT_HALF_LIVES = (2, 12, 50)
LAST_YEAR_WIDTHS = (1.5, 10)
_AROUND = np.arange(-21, 22)
OPEN, CLOSED, HOLIDAY, YEAR_END = range(4)


@dataclass(frozen=True, eq=False)
class Projection:
    """`departures` is signals by days by hours.

    The signals are the recent ones, then last year's around each day, then last year's before
    the origin. `last_year` is how well that year covers each day, from 0 to 1.
    """

    lead: Ints
    baseline: Floats
    departures: Floats
    last_year: Floats
    temperature: Floats
    uses_weather: bool


class Projector:
    def __init__(self, history: History, climate: Climate) -> None:
        self.history, self.climate = history, climate
        labels = history.labels
        self.share_read: Floats = (~np.isnan(history.load)).mean(axis=1)
        self.origin = int(np.flatnonzero(self.share_read)[-1]) + 1
        self.load = _completed(history, self.origin)
        self.share_read[: _first_day_in_use(history.load[: self.origin])] = 0
        self.closed: Bools = labels.kind > DayKind.REDUCED
        self.occasion: Ints = np.select(
            [labels.year_end, labels.holiday, self.closed], [YEAR_END, HOLIDAY, CLOSED], OPEN
        )
        self._calendar, self._penalties = calendar_columns(labels)

    def days_read(self, origin: int) -> Ints:
        read = np.flatnonzero(self.share_read[:origin])
        return read[read >= origin - TRAINING_DAYS]

    def project(self, origin: int, days: Ints, forecast: Bools, issued: int) -> Projection:
        """From the load before `origin`, and the weather before `issued` or under `forecast`."""
        past = self.days_read(origin)
        rows = np.r_[past, days]
        terms = self.climate.terms(rows, np.r_[np.ones(len(past), bool), forecast], issued)
        uses_weather = bool(self.climate.known(past).sum() >= FEWEST_DAYS_WITH_WEATHER)
        baseline = fit_baseline(
            self._calendar[rows],
            self._penalties,
            terms[:, 1:] if uses_weather else terms[:, :0],
            self.load[past],
            self.share_read[past],
            past[-1] - past,
        )
        departure = self.load[past] - baseline[: len(past)]
        recent = [self._level(departure, past, days, past[-1], life) for life in RECENT_HALF_LIVES]
        around, covered = self._last_year(departure, past, days, origin)
        year_before = self._level(
            departure, past, days, past[-1] - YEAR_DAYS, RECENT_HALF_LIVES[1], 1
        )
        return Projection(
            lead=np.maximum(days - origin, 0),
            baseline=baseline[len(past) :],
            departures=np.array([*recent, *around, year_before]),
            last_year=covered,
            temperature=terms[len(past) :, 0],
            uses_weather=uses_weather,
        )

    def _level(
        self, departure: Floats, past: Ints, days: Ints, last: int, life: int, doubt: float = 1e-9
    ) -> Floats:
        """The fading mean of the departures up to day `last`, for open and closed days apart."""
        age = last - past
        weight = np.where(age >= 0, 0.5 ** (np.abs(age) / life), 0) * self.share_read[past]
        weight *= np.where(self.occasion[past] >= HOLIDAY, 0.02, 1)
        weights = weight * np.where(self.closed[past] == [[False], [True]], 1, 0.02)
        levels: Floats = weights @ departure / (weights.sum(axis=1, keepdims=True) + doubt)
        return levels.take(self.closed[days].astype(int), axis=0)

    def _last_year(
        self, departure: Floats, past: Ints, days: Ints, origin: int
    ) -> tuple[list[Floats], Floats]:
        """The departures of like days around the same time, in the latest year that has it."""
        years = np.maximum(days - origin, 0) // YEAR_DAYS + 1
        wanted = (days - 7 * np.round(years * 365.25 / 7).astype(int))[:, None] + _AROUND
        row = np.minimum(np.searchsorted(past, wanted), len(past) - 1)
        near = past[row]
        read = (near == wanted) * self.share_read[near]
        alike = (self.occasion[near] == self.occasion[days, None]) & (
            self.closed[near] == self.closed[days, None]
        )
        around, nearby = [], departure[row]
        for width in LAST_YEAR_WIDTHS:
            kernel = np.exp(-0.5 * (_AROUND / width) ** 2)
            weights = kernel * read * np.where(alike, 1, 0.02)
            total = np.einsum("da,dah->dh", weights, nearby)
            around.append(total / (weights.sum(axis=1, keepdims=True) + 0.1))
        return around, np.minimum(2 * read @ kernel / kernel.sum(), 1)


def _first_day_in_use(load: Floats) -> int:
    """A meter often reads next to nothing for months before it is wired up."""
    size = arrays.mean(np.abs(load))
    weekly = arrays.filled(arrays.median(arrays.windows_before(np.r_[size, 0], 15)[1:]))
    woken = int(np.argmax(weekly >= ASLEEP_BELOW * weekly.max()))
    # The median lags a week behind the first use.
    earliest = max(woken - 7, 0)
    return earliest + int(np.argmax(size[earliest:] >= ASLEEP_BELOW * weekly.max()))


def _completed(history: History, origin: int) -> Floats:
    """The days before the origin. A partly read one is filled in from its profile."""
    load, days = history.load[:origin], np.arange(origin)
    profile = history.recent_profile(Samples(days, days))
    profile = arrays.filled(profile, arrays.filled(arrays.mean(load)[:, None]))
    return arrays.filled(load, profile + arrays.filled(arrays.mean(load - profile))[:, None])
