"""Which hours a forecast asks for, and where they lie on the grid of days."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError
from metercast.domain.hours import FIRST_YEAR, LAST_YEAR, floor_hour
from metercast.forecasting.data.cleaning import CleanReadings
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.inputs import in_utc
from metercast.numerics.types import Floats, Ints

# The longest forecast that a model makes.
MAX_HOURS = 14 * 24


def validate_start(start: datetime, hours: int, timezone: str) -> pd.Timestamp:
    """`start` in UTC. Raises `InvalidInputError` if no such forecast can be made."""
    if not 1 <= hours <= MAX_HOURS:
        raise InvalidInputError(f"A forecast runs for 1 to {MAX_HOURS} hours, not {hours}.")
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a start in the years {FIRST_YEAR} to {LAST_YEAR}.")
    moment = in_utc(start)
    if (full_hour := floor_hour(moment, timezone)) != moment:
        raise InvalidInputError(
            "A forecast starts on the building's full hour, such as "
            f"{full_hour:%Y-%m-%dT%H:%M:%SZ}."
        )
    return moment


@dataclass(frozen=True, eq=False)
class Horizon:
    """The hours of one forecast, placed on the day grid.

    Attributes:
        hours: The hours to forecast, in UTC.
        slots: Their slots in the grid, shape (n_hours,).
        latest: The position in the readings of the last one before the start.
        latest_usable: The same for the last one that is neither masked nor excluded.
        hours_read: How many hours of the origin's day have passed by the end of that reading.
        samples: The origin's day, then each later day that the hours touch.
    """

    hours: pd.DatetimeIndex
    slots: Ints
    latest: int
    latest_usable: int
    hours_read: int
    samples: Samples

    @classmethod
    def locate(cls, grid: DayGrid, readings: CleanReadings, hours: pd.DatetimeIndex) -> Self:
        latest, latest_usable = readings.latest(hours[0])
        slots = grid.slots(hours)
        last_slot_read = grid.slots(readings.hours[latest_usable : latest_usable + 1])[0]
        # In a repeated hour, the latest reading can share its slot with the first hour forecast.
        first_slot_unread = min(last_slot_read + 1, slots.min())
        origin, hours_read = divmod(int(first_slot_unread), 24)
        days = np.union1d(slots // 24, [origin])
        samples = Samples(np.full(len(days), origin), days)
        return cls(hours, slots, latest, latest_usable, hours_read, samples)

    @property
    def origin(self) -> int:
        return int(self.samples.origin[0])

    @property
    def max_lead(self) -> int:
        return int(self.samples.lead[-1])

    @property
    def hours_read_by_sample(self) -> Ints:
        """Hours from each sample's origin to the readings' end, which may come before it."""
        return self.hours_read - 24 * (self.samples.origin - self.origin)

    def with_next_origin(self) -> Self:
        """The same hours, with the days after the origin's own forecast from the next midnight."""
        days = self.samples.day
        return replace(self, samples=Samples(np.minimum(days, self.origin + 1), days))

    def pick(self, by_sample: Floats) -> Floats:
        """From shape (n_samples, 24, ...) to the forecast's own hours, (n_hours, ...)."""
        return by_sample[np.searchsorted(self.samples.day, self.slots // 24), self.slots % 24]
