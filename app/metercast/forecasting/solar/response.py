"""What an array makes of the light: its shape is learnt, and its size is followed day by day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from metercast.domain.hours import grid_offset
from metercast.domain.weather import IRRADIANCE
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.solar.sun import Sun
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

FEWEST_DAYS = 7
HALF_LIFE_DAYS = 90
# A mix of these stands for any roof. Each is a tilt, and a turn away from the equator.
PLANES = ((0, 0), (35, 0), (70, 0), (35, -90), (35, 90))
# An hour's own factor is held back by this share of the light of the brightest hour.
FACTOR_CAUTION = 0.03


class Sky:
    """The light on a grid's days from `first` on. Earlier days have none, which saves time."""

    def __init__(self, grid: DayGrid, latitude: float, longitude: float, first: int) -> None:
        self._grid, self._first = grid, max(first, 0)
        clock = pd.date_range(grid.first_day, periods=grid.load.size, freq="h")
        hours = clock.tz_localize(
            grid.timezone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward"
        ).tz_convert("UTC")
        # The sun ignores summer time, so hours are compared in UTC.
        self.hour: Ints = (hours - grid_offset(grid.timezone)).hour.to_numpy().reshape(-1, 24)
        self._sun = Sun.over(latitude, longitude, hours[24 * self._first :])
        equator = 180 if latitude >= 0 else 0
        self._planes = [(float(tilt), (equator + turn) % 360.0) for tilt, turn in PLANES]

    @cached_property
    def dark(self) -> Bools:
        return np.pad(self._sun.dark.reshape(-1, 24), ((self._first, 0), (0, 0)))

    @cached_property
    def clear(self) -> Floats:
        """Days by hours by planes, under a clear sky."""
        return self._yields(np.ones(len(self._sun.clear)))

    @cached_property
    def seen(self) -> Floats:
        """The same under the weather's sky, and missing where that is."""
        irradiance = self._grid.weather[IRRADIANCE][self._first :].ravel()
        return self._yields(self._sun.clearness(irradiance))

    def _yields(self, clearness: Floats) -> Floats:
        air = self._grid.temperature[self._first :].ravel()
        yields = np.full((*self._grid.load.shape, len(PLANES)), np.nan)
        hourly = self._sun.yields(self._planes, clearness, air)
        yields[self._first :] = hourly.reshape(-1, 24, len(PLANES))
        return yields


@dataclass(frozen=True, eq=False)
class Response:
    """A mix of the planes, and a factor for each hour in UTC, for shade and habits of cloud."""

    mix: Floats
    by_hour: Floats

    @classmethod
    def fit(cls, light: Floats, hour: Ints, generation: Floats) -> Self | None:
        """Each day has its own size, so that snow or new panels do not bend the shape."""
        generation = np.where(np.isnan(light[..., 0]), np.nan, generation)
        light = arrays.filled(light)
        mix = np.full(len(PLANES), 1 / len(PLANES))
        days = np.flatnonzero(daily_sizes(generation, light @ mix) > 0)
        if len(days) < FEWEST_DAYS:
            return None
        light, hour, generation = light[days], hour[days], generation[days]
        read = ~np.isnan(generation)
        weight = (0.5 ** ((days[-1] - days) / HALF_LIFE_DAYS))[:, None] * read
        generation = arrays.filled(generation)
        for _ in range(4):
            size = arrays.filled(arrays.ratio(generation.sum(1), (read * (light @ mix)).sum(1)))
            sized = size[:, None, None] * light
            root = np.sqrt(weight[read])
            mix, _ = nnls(sized[read] * root[:, None], generation[read] * root)
            mix /= mix.sum()
        made, expected = (
            np.bincount(hour.ravel(), (weight * values).ravel(), 24)
            for values in (generation, sized @ mix)
        )
        caution = FACTOR_CAUTION * expected.max()
        return cls(mix, (made + caution) / (expected + caution))

    @classmethod
    def from_json(cls, state: dict[str, Any]) -> Self:
        return cls(np.array(state["mix"], float), np.array(state["by_hour"], float))

    def to_json(self) -> dict[str, Any]:
        return {"mix": self.mix.tolist(), "by_hour": self.by_hour.tolist()}

    def shape(self, light: Floats, hour: Ints) -> Floats:
        shape: Floats = light @ self.mix * self.by_hour[hour]
        return shape


def daily_sizes(generation: Floats, shape: Floats) -> Floats:
    """Each day's generation over its shape, if the hours read hold most of the day's light."""
    both = ~np.isnan(generation + shape)
    light = np.where(both, shape, 0).sum(axis=1)
    size = arrays.ratio(np.where(both, generation, 0).sum(axis=1), light)
    return np.where(light >= 0.5 * np.nansum(shape, axis=1), size, np.nan)
