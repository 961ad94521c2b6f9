"""Tells the zeros from before a meter existed from those of a meter that began at rest.

Exports often fill the time before a meter was fitted with zeros. True zeros look the same, so what
follows them decides: whether the meter rests by habit, and whether its use follows the season.
"""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.calendar import DayCategory
from metercast.domain.hours import EPOCH, on_the_clock
from metercast.domain.weather import TEMPERATURE
from metercast.forecasting.inputs import Inputs
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

MIN_ZERO_HOURS = 24
# A fitter's test belongs with the zeros: at most this many hours of use, then this long of none.
MAX_TEST_HOURS = 12
MIN_HOURS_AFTER_TEST = 7 * 24
# The zeros are judged by this much of what follows them, and then the verdict stands.
EVIDENCE_WINDOW = timedelta(days=56)
MIN_EVIDENCE_HOURS = 24
# A meter is in service if it shows use in so many hours, and on this share of its days.
MIN_HOURS_IN_USE = 6
MIN_SHARE_OF_DAYS_IN_USE = 0.5
# Up to this long, zeros may be a few quiet days, unless a whole week shows a base load.
MAX_QUIET_HOURS = 10 * 24
MIN_BASE_LOAD_HOURS = 7 * 24
MAX_ZERO_SHARE_OF_BASE_LOAD = 0.02

# Heating or cooling rests for at most this long.
MAX_SEASON_OF_REST = timedelta(days=270)
# Use is seasonal if its trend, carried back to the days of zeros, falls below this share of it.
MAX_RESTING_SHARE = 0.5
MIN_DAYS_FOR_TREND = 8
# Until there are that many days, heating is presumed where warm days gave way to colder ones.
MIN_SUMMER_C = 14.0
MIN_AUTUMN_DROP_C = 3.0
MIN_HOURS_IN_WHOLE_DAY = 20


def begins_with_zeros(readings: pd.Series) -> bool:
    """A quick look, without which there are no leading zeros to count."""
    values = readings.to_numpy()
    return _first_use(values) >= MIN_ZERO_HOURS or not values.any()


def count_leading_zeros(inputs: Inputs, readings: pd.Series) -> int:
    """How many of `readings`, which are finite, come from before the meter existed.

    Of `inputs` it reads the calendar, and the temperature in the hours of the readings.
    """
    first_use = _first_use(readings.to_numpy())
    if first_use < MIN_ZERO_HOURS:
        return 0
    end = readings.index.searchsorted(readings.index[first_use] + EVIDENCE_WINDOW)
    zeros, since = readings.iloc[:first_use], readings.iloc[first_use:end]
    if not _is_in_service(since):
        return 0
    if len(zeros) <= MAX_QUIET_HOURS and not _has_base_load(since.to_numpy()):
        return 0
    return 0 if _is_season_of_rest(inputs, zeros, since) else first_use


def _first_use(values: Floats) -> int:
    """The position of the first reading of use that was no test, or 0 if there is none."""
    used = np.flatnonzero(values)[: MAX_TEST_HOURS + 1]
    follows_rest = np.diff(used, prepend=-1) > MIN_HOURS_AFTER_TEST
    return int(used[follows_rest].max(initial=used[0])) if len(used) else 0


def _is_in_service(since: pd.Series) -> bool:
    day = np.asarray((since.index - since.index[0]) // timedelta(days=1))
    in_use = since.to_numpy() != 0
    return bool(
        len(since) >= MIN_EVIDENCE_HOURS
        and in_use.sum() >= MIN_HOURS_IN_USE
        and len(np.unique(day[in_use])) >= MIN_SHARE_OF_DAYS_IN_USE * len(np.unique(day))
    )


def _has_base_load(values: Floats) -> bool:
    is_rarely_zero = np.mean(values == 0) <= MAX_ZERO_SHARE_OF_BASE_LOAD
    return len(values) >= MIN_BASE_LOAD_HOURS and bool(is_rarely_zero)


@dataclass(frozen=True, eq=False)
class _DailyMeans:
    """The means of whole local days, each of shape (n_days,)."""

    since_epoch: Ints
    use: Floats
    temperature: Floats

    @classmethod
    def of(cls, inputs: Inputs, readings: pd.Series) -> Self:
        hours = pd.DatetimeIndex(readings.index)
        hourly = pd.DataFrame({"use": readings.abs(), TEMPERATURE: np.nan})
        if inputs.weather is not None and TEMPERATURE in inputs.weather:
            hourly[TEMPERATURE] = inputs.weather[TEMPERATURE].reindex(hours).astype(float)
        by_day = hourly.groupby(on_the_clock(hours, inputs.site.timezone, "D"))
        daily = by_day.mean()[by_day.size() >= MIN_HOURS_IN_WHOLE_DAY]
        return cls(daily.index.to_numpy(), *daily.to_numpy(float).T)


def _is_season_of_rest(inputs: Inputs, zeros: pd.Series, since: pd.Series) -> bool:
    if since.index[0] - zeros.index[0] > MAX_SEASON_OF_REST:
        return False
    resting, active = _DailyMeans.of(inputs, zeros), _DailyMeans.of(inputs, since)
    dates = [EPOCH + timedelta(days=day) for day in active.since_epoch.tolist()]
    # Closed days would blur the trend.
    categories = inputs.site.calendar.categories(dates)
    is_open = np.array([category is not DayCategory.CLOSED for category in categories], bool)
    resting_c = resting.temperature[np.isfinite(resting.temperature)]
    has_weather = np.isfinite(active.temperature)
    if not (len(resting_c) and has_weather.any()):
        return _fades_in(active.use[is_open])
    known = is_open & has_weather
    if known.sum() < MIN_DAYS_FOR_TREND:
        summer_c = np.median(resting_c)
        drop = summer_c - arrays.mean(active.temperature)
        return bool(summer_c >= MIN_SUMMER_C and drop >= MIN_AUTUMN_DROP_C)
    use, temperature = active.use[known], active.temperature[known]
    centred = temperature - temperature.mean()
    slope = centred @ use / (centred @ centred) if centred.any() else 0.0
    implied = np.maximum(use.mean() + slope * (resting_c - temperature.mean()), 0)
    # Cooling lifts a whole building's use too, so a rise with the heat is too little to go by.
    is_seasonal = slope < 0 or _fades_in(use)
    return bool(is_seasonal and implied.mean() < MAX_RESTING_SHARE * use.mean())


def _fades_in(daily_use: Floats) -> bool:
    """A season sets in by degrees, where a new meter starts at its full level. Shape (n_days,)."""
    if len(daily_use) < MIN_DAYS_FOR_TREND:
        return False
    first, *_, last = np.array_split(daily_use, 4)
    return bool(first.mean() < MAX_RESTING_SHARE * last.mean())
