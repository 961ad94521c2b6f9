"""What panels in five orientations would yield in each hour of a day grid."""

from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.hours import grid_offset
from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.solar.sun import Plane, Sun
from metercast.numerics.types import Bools, Floats, Ints

# A mix of these stands for any roof. Their azimuths are counted from the equator's direction.
# A stored response has one weight for each, in this order.
BASIS_PLANES = (
    Plane(tilt=0.0, azimuth=0.0),
    Plane(tilt=35.0, azimuth=0.0),
    Plane(tilt=70.0, azimuth=0.0),
    Plane(tilt=35.0, azimuth=-90.0),
    Plane(tilt=35.0, azimuth=90.0),
)


class Sky:
    """The light on a grid's days from `first_day` on. Earlier days are NaN, which saves time."""

    def __init__(self, grid: DayGrid, latitude: float, longitude: float, first_day: int) -> None:
        self._grid, self._first_day = grid, max(first_day, 0)
        local_hours = pd.date_range(grid.first_day, periods=grid.load.size, freq="h")
        # Like the grid, take the first of an hour that daylight saving repeats.
        is_first = np.ones(len(local_hours), bool)
        hours = local_hours.tz_localize(
            grid.timezone, ambiguous=is_first, nonexistent="shift_forward"
        ).tz_convert("UTC")
        # The sun ignores daylight saving, so hours are compared in UTC. Shape (n_days, 24).
        self.utc_hour: Ints = (hours - grid_offset(grid.timezone)).hour.to_numpy().reshape(-1, 24)
        self._sun = Sun.over(latitude, longitude, hours[24 * self._first_day :])
        equator = 180 if latitude >= 0 else 0
        self._planes = [Plane(tilt, (equator + azimuth) % 360) for tilt, azimuth in BASIS_PLANES]

    @classmethod
    def at_site(cls, grid: DayGrid, first_day: int) -> Self | None:
        """None for a site without a location."""
        latitude, longitude = grid.site.latitude, grid.site.longitude
        if latitude is None or longitude is None:
            return None
        return cls(grid, latitude, longitude, first_day)

    @cached_property
    def dark(self) -> Bools:
        """Shape (n_days, 24)."""
        return np.pad(self._sun.dark.reshape(-1, 24), ((self._first_day, 0), (0, 0)))

    @cached_property
    def clear_sky_yield(self) -> Floats:
        """Shape (n_days, 24, n_planes)."""
        return self._yield(np.ones(len(self._sun.zenith)))

    @cached_property
    def weather_yield(self) -> Floats:
        """The same under the weather's irradiance, and NaN where that is missing."""
        ghi = self._grid.weather[IRRADIANCE][self._first_day :].ravel()
        return self._yield(self._sun.clear_sky_index(ghi))

    def _yield(self, clear_sky_index: Floats) -> Floats:
        air = self._grid.temperature[self._first_day :].ravel()
        hourly = self._sun.specific_yield(self._planes, clear_sky_index, air)
        yields = np.full((*self._grid.load.shape, len(BASIS_PLANES)), np.nan)
        yields[self._first_day :] = hourly.reshape(-1, 24, len(BASIS_PLANES))
        return yields
