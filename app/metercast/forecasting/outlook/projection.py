"""The long-range model's parts from any origin: a regression baseline, and residual signals."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.profiles import History, Samples
from metercast.forecasting.estimator import TRAINING_DAYS
from metercast.forecasting.outlook.baseline import BaselineRegression
from metercast.forecasting.outlook.climate import DEGREE_DAYS, MEAN_TEMPERATURE, Climatology
from metercast.forecasting.outlook.signals import DayTypes, PastResiduals, ResidualSignal
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

MIN_DAYS_WITH_WEATHER = 14
# A meter is not yet in use while its rolling median is below this share of its highest.
MIN_SHARE_IN_USE = 0.05
IN_USE_WINDOW_DAYS = 15


@dataclass(frozen=True, eq=False)
class Projection:
    """What `blending` makes a forecast of some days from."""

    lead: Ints  # (n_days,)
    baseline: Floats  # (n_days, 24)
    signals: dict[ResidualSignal, Floats]  # each (n_days, 24)
    last_year_coverage: Floats  # (n_days,), from 0 to 1
    temperature: Floats  # (n_days,)
    uses_weather: bool


class Projector:
    """Holds what all origins share. `origin` is the latest: the day after the last reading."""

    def __init__(self, history: History, climate: Climatology) -> None:
        self.history, self.climate = history, climate
        self.share_read: Floats = (~np.isnan(history.load)).mean(axis=1)
        self.origin = int(np.flatnonzero(self.share_read)[-1]) + 1
        self.share_read[: _first_day_in_use(history.load[: self.origin])] = 0
        self.filled_load = _fill_partial_days(history, self.origin)
        self.day_types = DayTypes.of(history.labels)
        self._regression = BaselineRegression(history.labels)

    def training_days(self, origin: int) -> Ints:
        days = np.flatnonzero(self.share_read[:origin])
        return days[days >= origin - TRAINING_DAYS]

    def project(self, origin: int, days: Ints, has_forecast: Bools, issue_day: int) -> Projection:
        """From the load before `origin`.

        Of the `days`, those that `has_forecast` get their own weather. The others get what was
        typical before `issue_day`.
        """
        past = self.training_days(origin)
        n_past, load, share_read = len(past), self.filled_load[past], self.share_read[past]
        use_own_weather = np.r_[np.ones(n_past, bool), has_forecast]
        weather = self.climate.daily_features(np.r_[past, days], use_own_weather, issue_day)
        uses_weather = bool(self.climate.known(past).sum() >= MIN_DAYS_WITH_WEATHER)
        degree_days = weather[:, DEGREE_DAYS] if uses_weather else np.empty((len(weather), 0))
        baseline = self._regression.fit_predict(past, days, degree_days, load, share_read)

        lead = np.maximum(days - origin, 0)
        residuals = PastResiduals(past, load - baseline[:n_past], share_read, self.day_types)
        signals, last_year_coverage = residuals.signals(days, lead)
        return Projection(
            lead=lead,
            baseline=baseline[n_past:],
            signals=signals,
            last_year_coverage=last_year_coverage,
            temperature=weather[n_past:, MEAN_TEMPERATURE],
            uses_weather=uses_weather,
        )


def _first_day_in_use(load: Floats) -> int:
    """A meter often reads next to nothing for months before it is wired up."""
    daily_use = arrays.mean(np.abs(load))
    # One more value makes each window end with its own day, not with the day before.
    windows = arrays.windows_before(np.r_[daily_use, 0], IN_USE_WINDOW_DAYS)[1:]
    rolling_median = arrays.fill_nan(arrays.median(windows))
    threshold = MIN_SHARE_IN_USE * rolling_median.max()
    # The median lags half its window behind the first use.
    earliest = max(int(np.argmax(rolling_median >= threshold)) - IN_USE_WINDOW_DAYS // 2, 0)
    return earliest + int(np.argmax(daily_use[earliest:] >= threshold))


def _fill_partial_days(history: History, origin: int) -> Floats:
    """The load before the origin. A gap takes its day's profile, moved to that day's level."""
    load, days = history.load[:origin], np.arange(origin)
    profile = history.recent_profile(Samples(days, days))
    profile = arrays.fill_nan(profile, arrays.fill_nan(arrays.mean(load)[:, None]))
    mean_residual = arrays.fill_nan(arrays.mean(load - profile))
    return arrays.fill_nan(load, profile + mean_residual[:, None])
