"""One series as the file gives it, before it is resampled to hours."""

from dataclasses import dataclass, replace

import numpy as np

from metercast.numerics.types import Bools, Floats, Ints
from metercast.parsing.results import SiteClock
from metercast.parsing.text.unit_table import Measure


@dataclass(frozen=True, eq=False)
class RawSeries:
    """Values in `measure`, NaN where a row has none. Arrays have shape (n_rows,)."""

    name: str
    measure: Measure
    times: Ints
    values: Floats
    # Each interval's length in seconds, if the file states it.
    lengths: Ints | None = None
    # A code that changes where one meter replaced another.
    serials: Ints | None = None
    # Whether the times end their intervals, rather than start them.
    is_end_stamped: bool = False
    is_running_total: bool = False
    # Every word that the file has for the series.
    description: str = ""
    # Whether an hour is the mean of its samples, and so may lack some.
    is_averaged: bool = False
    is_tap_water_heat: bool = False
    # Set where the times were placed in UTC by the building's time zone.
    site_clock: SiteClock | None = None

    def take(self, rows: Ints | Bools) -> "RawSeries":
        return replace(
            self,
            times=self.times[rows],
            values=self.values[rows],
            lengths=None if self.lengths is None else self.lengths[rows],
            serials=None if self.serials is None else self.serials[rows],
        )

    def dropna(self) -> "RawSeries":
        is_missing = np.isnan(self.values)
        return self.take(~is_missing) if is_missing.any() else self
