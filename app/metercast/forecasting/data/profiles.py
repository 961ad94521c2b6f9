"""What days of each kind looked like, as known at each midnight.

An *origin* is the first day not yet read in full. Whatever is looked up for an origin comes
from the days before it. A *miss* is a day's load minus the profile known on its own morning.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from metercast.forecasting.data.day_grid import DayGrid, DayKind
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

YEAR_DAYS = 364
REFERENCE_DAYS = 8
REFERENCE_DECAY = 0.7
REFERENCE_SPAN = 90
# After this many days, the same season a year before says more than the latest readings do.
MAX_RECENT_PROFILE_LEAD = 100


@dataclass(frozen=True, eq=False)
class Samples:
    """Days to forecast, each from its own origin."""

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
    """For each origin, the latest usable days of each group."""

    def __init__(self, group: Ints, usable: Bools, groups: int, count: int, oldest: int) -> None:
        days = np.arange(len(group))
        own = np.where(usable & (group == np.arange(groups)[:, None]), days, -1)
        newest = np.full(own.shape, -1)
        newest[:, 1:] = np.maximum.accumulate(own, axis=1)[:, :-1]
        self.newest: Ints = np.where(days - newest <= oldest, newest, -1)
        chain = [days]
        for _ in range(count - 1):
            earlier = newest[group, chain[-1]]
            chain.append(
                np.where((chain[-1] >= 0) & (days - earlier <= REFERENCE_SPAN), earlier, -1)
            )
        self.chain: Ints = np.array(chain)

    def weighted(self, values: Floats, decay: float = REFERENCE_DECAY) -> Floats:
        """Row `d` is the fading mean of day `d` and the days of its group before it."""
        weights = decay ** np.arange(len(self.chain))
        return arrays.RowMixer(values).mean(self.chain.T, weights)

    def median(self, values: Floats, count: int) -> Floats:
        return arrays.median(arrays.rows_at(values, self.chain[:count]), 0)


class History:
    def __init__(self, grid: DayGrid) -> None:
        self.grid, self.load, self.labels = grid, grid.load, grid.labels
        labels = grid.labels
        read = (~np.isnan(self.load)).sum(axis=1)
        self.mostly_read: Bools = read >= 12
        self.hours_before: Floats = _total_before(read, YEAR_DAYS)
        self.never_negative: Bools = _total_before((self.load < 0).sum(axis=1), YEAR_DAYS) == 0
        # The year's last week is unlike others, but is better than nothing.
        plain = self.mostly_read & ~labels.year_end
        self.usable: Bools = plain | (self.mostly_read & (_total_before(plain, 28) < 7))
        self.alike = ReferenceDays(
            labels.kind, self.usable, len(DayKind), REFERENCE_DAYS, YEAR_DAYS + 7
        )
        self.same_weekday = ReferenceDays(
            labels.weekday, self.usable & (labels.kind == labels.ordinary), 7, 4, 35
        )
        self.weighted = self.alike.weighted(self.load)
        self.median = self.alike.median(self.load, 5)
        self.weekday_median = self.same_weekday.median(self.load, 4)

        size = arrays.mean(np.abs(self.load))
        long_run = arrays.filled(arrays.mean_before(size, YEAR_DAYS))
        self.scale: Floats = np.maximum(
            arrays.filled(arrays.mean_before(size, 28), long_run), 0.05 * long_run
        )

    @cached_property
    def residual(self) -> Floats:
        days = np.arange(len(self.load))
        return self.load - self.recent_profile(Samples(days, days))

    @cached_property
    def mean_abs_residual(self) -> Floats:
        """The mean size of the misses in the four weeks before each origin, by hour."""
        sizes = arrays.mean_before(np.abs(self.residual), 28)
        scale = self.scale[:, None]
        return arrays.smoothed(arrays.filled(sizes, 0.25 * scale), 0.5) + 0.002 * scale

    def has_a_day_before(self, origin: int) -> bool:
        return bool(self.hours_before[origin] >= 24)

    def newest_alike(self, samples: Samples) -> Ints:
        return self.alike.newest[self.labels.kind[samples.day], samples.origin]

    def newest_weekday(self, samples: Samples) -> Ints:
        labels, day = self.labels, samples.day
        newest = self.same_weekday.newest[labels.weekday[day], samples.origin]
        return np.where(labels.kind[day] == labels.ordinary[day], newest, -1)

    def of_kind(self, kind: Ints | DayKind, origin: Ints) -> Floats:
        profiles: Floats = self._kind_profiles[kind, origin]
        return profiles

    def recent_profile(self, samples: Samples) -> Floats:
        """The mean of a fading mean and a median of days alike, and a median of the weekday."""
        alike = self.of_kind(self.labels.kind[samples.day], samples.origin)
        weekday = arrays.rows_at(self.weekday_median, self.newest_weekday(samples))
        return (2 * alike + arrays.filled(weekday, alike)) / 3

    def profile(self, samples: Samples) -> Floats:
        """The simple forecast: recent days alike or, long after them, the same season's."""
        profile = self.recent_profile(samples)
        for row in np.flatnonzero(samples.lead > MAX_RECENT_PROFILE_LEAD):
            profile[row] = arrays.filled(self._seasonal(samples[row : row + 1]), profile[row])
        return profile

    def _seasonal(self, sample: Samples) -> Floats:
        labels, day, origin = self.labels, sample.day[0], sample.origin[0]
        past = np.arange(max(origin - YEAR_DAYS - 7, 0), origin)
        apart = np.abs(labels.day_of_year[past] - labels.day_of_year[day])
        near = np.minimum(apart, 365 - apart) <= 21
        alike = past[near & self.usable[past] & (labels.kind[past] == labels.kind[day])]
        return arrays.median(self.load[alike], 0) if len(alike) else np.full(24, np.nan)

    @cached_property
    def _kind_profiles(self) -> Floats:
        """Kinds by origins by hours. A kind that was never seen is made up from the others."""
        seen = arrays.rows_at(
            (self.weighted + arrays.filled(self.median, self.weighted)) / 2, self.alike.newest
        )
        working, reduced, weekend_start, closed = seen
        hourly = arrays.filled(
            arrays.mean_before(self.load, 28), arrays.mean_before(self.load, YEAR_DAYS)
        )
        any_day = arrays.filled(hourly, arrays.mean(hourly)[:, None])
        working = arrays.filled(working, arrays.filled(reduced, any_day))
        # A closed building idles at its night level; generation below that carries on.
        idle = np.minimum(working, np.sort(working[:, [0, 1, 2, 3, 4, 23]], axis=1)[:, 2:3])
        closed = arrays.filled(closed, arrays.filled(weekend_start, idle))
        reduced = arrays.filled(reduced, (working + closed) / 2)
        return np.array([working, reduced, arrays.filled(weekend_start, closed), closed])


def _total_before(counts: Ints | Bools, days: int) -> Floats:
    return np.convolve(counts, np.r_[0.0, np.ones(days)])[: len(counts)]
