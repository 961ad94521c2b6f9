"""The baseline forecast: the load profile of each kind of day, as known at each midnight.

A forecast's *origin* is the first day not yet read in full, and a day's *lead* is its distance from
the origin. Whatever is looked up for an origin comes from the days before it, so one `History`
serves every origin without look-ahead. Days and origins are row numbers of the day grid.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from metercast.forecasting.data.day_grid import DayGrid, DayKind
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# Whole weeks, so that a year back is the same weekday.
YEAR_DAYS = 364
# The window of the meter's scale, of its usual residual, and of its mean by hour.
RECENT_WINDOW_DAYS = 28
# With fewer readings before an origin there is no profile.
MIN_HISTORY_HOURS = 24
MIN_HOURS_IN_MOSTLY_READ_DAY = 12
# With fewer other days in the recent window, the days of the year's end count as reference days.
MIN_RECENT_REGULAR_DAYS = 7

# A profile draws on the latest days of its kind, by an exponentially weighted mean and a median...
SAME_KIND_DAYS = 8
SAME_KIND_DECAY = 0.7
SAME_KIND_MEDIAN_DAYS = 5
MAX_SAME_KIND_AGE_DAYS = YEAR_DAYS + 7
# ...and on the latest days of its weekday, by a median.
SAME_WEEKDAY_DAYS = 4
MAX_SAME_WEEKDAY_AGE_DAYS = 35
# From the newest reference day of a profile back to its oldest.
MAX_REFERENCE_SPAN_DAYS = 90

# After this many days, the same season a year before says more than the latest readings do.
MAX_RECENT_PROFILE_LEAD_DAYS = 100
SEASON_HALF_WIDTH_DAYS = 21
NIGHT_HOURS = [0, 1, 2, 3, 4, 23]

# As a share of the past year's scale, so that a meter at rest still has one to divide by.
MIN_SCALE_SHARE = 0.05
# As shares of the scale: the residual assumed where none is known, and a floor added to any.
DEFAULT_RESIDUAL_SHARE = 0.25
RESIDUAL_FLOOR_SHARE = 0.002
# The weight of the next hour, when the size of residuals is smoothed over the day.
RESIDUAL_SMOOTHING = 0.5


@dataclass(frozen=True, eq=False)
class Samples:
    """Days to forecast, each from its own origin. Both arrays have shape (n_samples,)."""

    origin: Ints
    day: Ints

    @property
    def lead(self) -> Ints:
        return self.day - self.origin

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, chosen: Bools | Ints | slice) -> Self:
        return type(self)(self.origin[chosen], self.day[chosen])


class ReferenceDays:
    """An index of the latest usable days of each group (a kind of day, a weekday). -1 means none.

    Attributes:
        newest: Shape (n_groups, n_days). The group's last usable day before each origin.
        chain: Shape (count, n_days). Each day itself, then the usable days of its group before
            it, newest first.
    """

    def __init__(
        self, group: Ints, usable: Bools, n_groups: int, count: int, max_age_days: int
    ) -> None:
        """`group` and `usable` have shape (n_days,)."""
        days = np.arange(len(group))
        members = np.where(usable & (group == np.arange(n_groups)[:, None]), days, -1)
        newest = np.full(members.shape, -1)
        newest[:, 1:] = np.maximum.accumulate(members, axis=1)[:, :-1]
        self.newest: Ints = np.where(days - newest <= max_age_days, newest, -1)
        chain = [days]
        for _ in range(count - 1):
            earlier = newest[group, chain[-1]]
            continues = (chain[-1] >= 0) & (days - earlier <= MAX_REFERENCE_SPAN_DAYS)
            chain.append(np.where(continues, earlier, -1))
        self.chain: Ints = np.array(chain)

    def weighted_mean(self, values: Floats, decay: float) -> Floats:
        """The exponentially weighted mean over each day's chain. Shapes (n_days, 24)."""
        weights = decay ** np.arange(len(self.chain))
        return arrays.RowAverager(values).mean(self.chain.T, weights)

    def median(self, values: Floats, count: int) -> Floats:
        """The median over the first `count` days of each day's chain. Shapes (n_days, 24)."""
        return arrays.median(arrays.rows_at(values, self.chain[:count]), 0)


class History:
    """A day grid with its profiles and statistics. Arrays have shape (n_days,) unless stated.

    Attributes:
        load: The grid's, shape (n_days, 24).
        mostly_read: Whether a day has at least half of its readings.
        usable: Whether a day may be a reference day.
        hours_before: The number of readings in the year before each origin.
        never_negative: Whether none of those is negative.
        scale: The mean absolute load in the four weeks before each origin.
    """

    def __init__(self, grid: DayGrid) -> None:
        self.grid, self.load, self.labels = grid, grid.load, grid.labels
        labels = grid.labels
        hours_read = (~np.isnan(self.load)).sum(axis=1)
        self.mostly_read: Bools = hours_read >= MIN_HOURS_IN_MOSTLY_READ_DAY
        self.hours_before: Floats = _sum_before(hours_read, YEAR_DAYS)
        self.never_negative: Bools = _sum_before((self.load < 0).sum(axis=1), YEAR_DAYS) == 0
        self.scale: Floats = _recent_scale(self.load)

        # The year's last week is unlike others, but is better than nothing.
        regular = self.mostly_read & ~labels.year_end
        few_regular = _sum_before(regular, RECENT_WINDOW_DAYS) < MIN_RECENT_REGULAR_DAYS
        self.usable: Bools = regular | (self.mostly_read & few_regular)
        self.same_kind = ReferenceDays(
            labels.kind, self.usable, len(DayKind), SAME_KIND_DAYS, MAX_SAME_KIND_AGE_DAYS
        )
        usable_and_ordinary = self.usable & (labels.kind == labels.ordinary_kind)
        self.same_weekday = ReferenceDays(
            labels.weekday, usable_and_ordinary, 7, SAME_WEEKDAY_DAYS, MAX_SAME_WEEKDAY_AGE_DAYS
        )
        self._kind_mean = self.same_kind.weighted_mean(self.load, SAME_KIND_DECAY)
        self._kind_median = self.same_kind.median(self.load, SAME_KIND_MEDIAN_DAYS)
        self._weekday_median = self.same_weekday.median(self.load, SAME_WEEKDAY_DAYS)

    @cached_property
    def residual(self) -> Floats:
        """Each day's load minus the profile known on its own morning. Shape (n_days, 24)."""
        days = np.arange(len(self.load))
        return self.load - self.recent_profile(Samples(days, days))

    @cached_property
    def week_mean_residual(self) -> Floats:
        """The mean residual of the week before each origin, by hour. Shape (n_days, 24)."""
        return arrays.mean_before(self.residual, 7)

    @cached_property
    def mean_abs_residual(self) -> Floats:
        """Over the four weeks before each origin, smoothed by hour. Shape (n_days, 24)."""
        scale = self.scale[:, None]
        by_hour = arrays.mean_before(np.abs(self.residual), RECENT_WINDOW_DAYS)
        by_hour = arrays.fill_nan(by_hour, DEFAULT_RESIDUAL_SHARE * scale)
        return arrays.smooth_hours(by_hour, RESIDUAL_SMOOTHING) + RESIDUAL_FLOOR_SHARE * scale

    def has_profile_at(self, origin: int) -> bool:
        """Whether there are enough readings for a profile."""
        return bool(self.hours_before[origin] >= MIN_HISTORY_HOURS)

    def newest_same_kind(self, samples: Samples) -> Ints:
        """The last reference day of each sample's kind, or -1. Shape (n_samples,)."""
        return self.same_kind.newest[self.labels.kind[samples.day], samples.origin]

    def newest_same_weekday(self, samples: Samples) -> Ints:
        """The same for its weekday. A day that departs from the weekly pattern has none."""
        labels, day = self.labels, samples.day
        newest = self.same_weekday.newest[labels.weekday[day], samples.origin]
        return np.where(labels.kind[day] == labels.ordinary_kind[day], newest, -1)

    def kind_profile(self, kind: Ints | DayKind, origin: Ints) -> Floats:
        """The profile of a kind of day at an origin. The two broadcast, to shape (..., 24)."""
        profiles: Floats = self._kind_profiles[kind, origin]
        return profiles

    def weekday_profile(self, samples: Samples) -> Floats:
        """The median of the latest days of the weekday, or NaN. Shape (n_samples, 24)."""
        return arrays.rows_at(self._weekday_median, self.newest_same_weekday(samples))

    def recent_profile(self, samples: Samples) -> Floats:
        """Two parts the kind's profile and one part the weekday's. Shape (n_samples, 24)."""
        by_kind = self.kind_profile(self.labels.kind[samples.day], samples.origin)
        return (2 * by_kind + arrays.fill_nan(self.weekday_profile(samples), by_kind)) / 3

    def profile(self, samples: Samples) -> Floats:
        """The baseline, shape (n_samples, 24): the recent profile or, far ahead, the season's."""
        profile = self.recent_profile(samples)
        for row in np.flatnonzero(samples.lead > MAX_RECENT_PROFILE_LEAD_DAYS):
            seasonal = self._seasonal_profile(samples.day[row], samples.origin[row])
            profile[row] = arrays.fill_nan(seasonal, profile[row])
        return profile

    def _seasonal_profile(self, day: int, origin: int) -> Floats:
        """The median of the past year's days of that kind and time of year. Shape (24,)."""
        labels = self.labels
        past = np.arange(max(origin - MAX_SAME_KIND_AGE_DAYS, 0), origin)
        days_apart = np.abs(labels.day_of_year[past] - labels.day_of_year[day])
        in_season = np.minimum(days_apart, 365 - days_apart) <= SEASON_HALF_WIDTH_DAYS
        matches = past[in_season & self.usable[past] & (labels.kind[past] == labels.kind[day])]
        return arrays.median(self.load[matches], 0) if len(matches) else np.full(24, np.nan)

    @cached_property
    def _kind_profiles(self) -> Floats:
        """Shape (n_kinds, n_days, 24). A kind that was never seen is imputed from the others."""
        blend = (self._kind_mean + arrays.fill_nan(self._kind_median, self._kind_mean)) / 2
        working, reduced, weekend_start, closed = arrays.rows_at(blend, self.same_kind.newest)
        mean_by_hour = arrays.fill_nan(
            arrays.mean_before(self.load, RECENT_WINDOW_DAYS),
            arrays.mean_before(self.load, YEAR_DAYS),
        )
        any_day = arrays.fill_nan(mean_by_hour, arrays.mean(mean_by_hour)[:, None])
        working = arrays.fill_nan(working, arrays.fill_nan(reduced, any_day))
        # A closed building idles at its third lowest night hour; generation below that carries on.
        night_level = np.sort(working[:, NIGHT_HOURS], axis=1)[:, 2:3]
        idle = np.minimum(working, night_level)
        closed = arrays.fill_nan(closed, arrays.fill_nan(weekend_start, idle))
        reduced = arrays.fill_nan(reduced, (working + closed) / 2)
        return np.array([working, reduced, arrays.fill_nan(weekend_start, closed), closed])


def _recent_scale(load: Floats) -> Floats:
    daily = arrays.mean(np.abs(load))
    past_year = arrays.fill_nan(arrays.mean_before(daily, YEAR_DAYS))
    recent = arrays.fill_nan(arrays.mean_before(daily, RECENT_WINDOW_DAYS), past_year)
    scale: Floats = np.maximum(recent, MIN_SCALE_SHARE * past_year)
    return scale


def _sum_before(counts: Ints | Bools, days: int) -> Floats:
    """Element `i` is the sum of the `days` elements before it."""
    return np.convolve(counts, np.r_[0.0, np.ones(days)])[: len(counts)]
