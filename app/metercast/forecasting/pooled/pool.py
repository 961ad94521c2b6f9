"""A trained pool, and its cold-start forecasts: from a building's size, or from a few readings."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TypeGuard

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.hours import HOUR, day_start, hour_range, local_date
from metercast.forecasting.data.cleaning import CleanReadings, clean_readings
from metercast.forecasting.data.day_grid import DayGrid, build_day_grid
from metercast.forecasting.data.horizon import Horizon, validate_start
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.pooled import blending
from metercast.forecasting.pooled.adaptation import forecast_from_shape
from metercast.forecasting.pooled.shape import LoadShape, ShapeFeatures
from metercast.forecasting.pooled.sizing import Sizing
from metercast.forecasting.postprocess.interval_frames import points_and_day_totals
from metercast.forecasting.results import Forecast

# With fewer, the pool would say too much about one of them.
MIN_MEMBERS = 3
POOLED_METHOD = "Similar buildings"
BLENDED_METHOD = "Own readings and similar buildings"
# A note never rounds the pool's share down to 0%.
MIN_SHARE_SHOWN = 0.01


@dataclass(frozen=True, eq=False)
class Pool:
    """What `members` buildings have in common. Get one from `train_pool` or `load_pool`.

    It holds only means over them, and no readings. `sizing` is None if too few have a size: such a
    pool can `blend`, but not `forecast`.
    """

    members: int
    shape: LoadShape
    sizing: Sizing | None

    def forecast(
        self, inputs: Inputs, *, size: float | None, start: datetime, hours: int
    ) -> Forecast:
        """Forecast from the meter's size, calendar and weather. Its readings are not looked at.

        `size` is of the same kind as the members'. Raises `InvalidInputError` without a size above
        zero or for a bad `start` or `hours`, and `NoHistoryError` if the pool has no `sizing`.
        """
        timezone = inputs.site.timezone
        index = hour_range(validate_start(start, hours, timezone), hours)
        if not is_valid_size(size):
            raise InvalidInputError(
                "A forecast without readings needs the building's size. Give its floor area or "
                "its number of units, as a number above zero, or upload readings."
            )
        if not self.sizing:
            raise NoHistoryError(
                f"A forecast without readings needs {MIN_MEMBERS} other buildings whose size "
                "is known. Give their floor area or number of units, or upload readings."
            )
        grid = _grid_without_readings(inputs, index)
        features, slots = ShapeFeatures.of(grid), grid.slots(index)
        values = size * self.sizing.use_per_size * self.shape.predict(features).flat[slots]
        hourly_offsets = np.outer(values, np.array(self.sizing.hourly) - 1)
        daily_offsets = np.outer(values, np.array(self.sizing.daily) - 1)
        points, days = points_and_day_totals(index, timezone, values, hourly_offsets, daily_offsets)

        weather_hours = self.shape.hours_with_weather(features, slots)
        notes = [
            f"This meter has no readings yet, so this is what {self.sizing.members} other "
            "buildings use, scaled to this one's size. Buildings differ a lot, so the range is "
            "wide. Even a few days of readings will improve it greatly."
        ]
        if weather_hours < hours:
            which = "some of these hours" if weather_hours else "these hours"
            notes.append(f"The forecast does without the weather for {which}.")
        return Forecast(
            points=points,
            days=days,
            method=POOLED_METHOD,
            notes=tuple(notes),
            latest_reading=None,
            weather_hours=weather_hours,
        )

    def blend(
        self, own: Forecast, inputs: Inputs, *, size: float | None = None, start: datetime
    ) -> Forecast:
        """Mix the meter's `own` forecast with the pool, brought to the meter's level so far.

        It gives `own` itself from `OWN_MODEL_AFTER_DAYS` days of readings on, and for a meter that
        exports or has used nothing. `size` is not used: even a few readings tell the level better.
        Raises `InvalidInputError` unless `own` begins at `start`, and `NoHistoryError` without
        readings before it.
        """
        if in_utc(start) != own.start:
            raise InvalidInputError("The forecast to blend must begin at the start given.")
        readings = clean_readings(inputs, own.start)
        load = readings.values[~np.isnan(readings.values)]
        days_read = len(load) / 24
        share = blending.pool_share(days_read)
        only_consumes = load.mean() > 0 and load.min() >= 0
        if not (share and only_consumes):
            return own

        hours = pd.DatetimeIndex(own.points.index)
        grid = build_day_grid(inputs, readings, hours[-1] + HOUR)
        horizon, features = Horizon.locate(grid, readings, hours), ShapeFeatures.of(grid)
        pooled = forecast_from_shape(self.shape.predict(features), grid, horizon)
        weather_hours = self.shape.hours_with_weather(features, horizon.slots)
        note = (
            f"This meter has few readings, so {max(share, MIN_SHARE_SHOWN):.0%} of this forecast "
            f"comes from the pattern of {self.members} other buildings, fitted to them. That share "
            f"falls to nothing at {blending.OWN_MODEL_AFTER_DAYS} days of readings."
        )
        return replace(
            blending.combine(own, pooled, days_read, grid.timezone),
            method=BLENDED_METHOD,
            fallback=None,
            notes=(note, *blending.notes_that_still_apply(own)),
            weather_hours=max(own.weather_hours, weather_hours),
        )


def is_valid_size(size: float | None) -> TypeGuard[float]:
    return size is not None and 0 < size < math.inf


def _grid_without_readings(inputs: Inputs, hours: pd.DatetimeIndex) -> DayGrid:
    """A grid begins with its first reading, so this one gets a missing reading at midnight."""
    timezone = inputs.site.timezone
    midnight = hour_range(day_start(local_date(hours[0], timezone), timezone), 1)
    no_flags = np.zeros(1, bool)
    readings = CleanReadings(midnight, np.full(1, np.nan), no_flags, no_flags, no_flags)
    return build_day_grid(inputs, readings, hours[-1])
