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

MAX_HOURS = 14 * 24


def checked_start(start: datetime, hours: int, timezone: str) -> pd.Timestamp:
    if not 1 <= hours <= MAX_HOURS:
        raise InvalidInputError(f"A forecast runs for 1 to {MAX_HOURS} hours, not {hours}.")
    if not FIRST_YEAR <= start.year <= LAST_YEAR:
        raise InvalidInputError(f"Choose a start in the years {FIRST_YEAR} to {LAST_YEAR}.")
    moment = in_utc(start)
    if (whole := floor_hour(moment, timezone)) != moment:
        raise InvalidInputError(
            f"A forecast starts on the building's full hour, such as {whole:%Y-%m-%dT%H:%M:%SZ}."
        )
    return moment


@dataclass(frozen=True, eq=False)
class Horizon:
    """The first sample is the origin's own day, of which `hours_read` hours are known."""

    hours: pd.DatetimeIndex
    slots: Ints
    latest: int
    latest_usable: int
    hours_read: int
    samples: Samples

    @classmethod
    def locate(cls, grid: DayGrid, readings: CleanReadings, hours: pd.DatetimeIndex) -> Self:
        latest, usable = readings.latest(hours[0])
        slots = grid.slots(hours)
        # In a repeated hour, the latest reading can share its slot with the first hour forecast.
        cut = min(grid.slots(readings.hours[usable : usable + 1])[0] + 1, slots.min())
        origin, hours_read = divmod(int(cut), 24)
        days = np.union1d(slots // 24, [origin])
        return cls(
            hours, slots, latest, usable, hours_read, Samples(np.full(len(days), origin), days)
        )

    @property
    def origin(self) -> int:
        return int(self.samples.origin[0])

    @property
    def hours_read_by_sample(self) -> Ints:
        """Negative where a sample's origin lies after the readings' end."""
        return self.hours_read - 24 * (self.samples.origin - self.origin)

    def with_later_days_from_tomorrow(self) -> Self:
        days = self.samples.day
        return replace(self, samples=Samples(np.minimum(days, self.origin + 1), days))

    def pick(self, by_sample: Floats) -> Floats:
        """The forecast's hours, out of samples by 24 hours."""
        return by_sample[np.searchsorted(self.samples.day, self.slots // 24), self.slots % 24]
