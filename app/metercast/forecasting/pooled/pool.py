"""A trained pool, and its forecasts."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from metercast.domain.errors import InvalidInputError, NoHistoryError
from metercast.domain.hours import HOUR, day_start, hour_range, local_date
from metercast.forecasting.data.cleaning import CleanReadings, clean_readings
from metercast.forecasting.data.day_grid import build_day_grid
from metercast.forecasting.data.horizon import Horizon, checked_start
from metercast.forecasting.inputs import Inputs, in_utc
from metercast.forecasting.pooled import blending
from metercast.forecasting.pooled.shape import Days, Shape
from metercast.forecasting.postprocess.interval_frames import points_and_day_totals
from metercast.forecasting.results import Forecast

# With fewer, the pool would say too much about one of them.
FEWEST_MEMBERS = 3
POOLED = "Similar buildings"
BLENDED = "Own readings and similar buildings"


@dataclass(frozen=True)
class Sizing:
    """Mean hourly use for each unit of size, and the bands as multiples of a forecast."""

    members: int
    use_per_size: float
    hourly: tuple[float, float]
    daily: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Pool:
    """Only means over its members. It has no `sizing` if too few of them have a size."""

    members: int
    shape: Shape
    sizing: Sizing | None

    def forecast(
        self, inputs: Inputs, *, size: float | None, start: datetime, hours: int
    ) -> Forecast:
        """From the meter's size, calendar and weather. Its readings are not looked at."""
        timezone = inputs.site.timezone
        index = hour_range(checked_start(start, hours, timezone), hours)
        if size is None or not 0 < size < math.inf:
            raise InvalidInputError(
                "A forecast without readings needs the building's size. Give its floor area or "
                "its number of units, as a number above zero, or upload readings."
            )
        if not self.sizing:
            raise NoHistoryError(
                f"A forecast without readings needs {FEWEST_MEMBERS} other buildings whose size "
                "is known. Give their floor area or number of units, or upload readings."
            )
        midnight = hour_range(day_start(local_date(index[0], timezone), timezone), 1)
        no = np.zeros(1, bool)
        grid = build_day_grid(
            inputs, CleanReadings(midnight, np.full(1, np.nan), no, no, no), index[-1]
        )
        days, slots = Days.of(grid), grid.slots(index)
        values = size * self.sizing.use_per_size * self.shape.on(days).flat[slots]
        bands = (self.sizing.hourly, self.sizing.daily)
        hourly, daily = (np.outer(values, np.array(band) - 1) for band in bands)
        points, totals = points_and_day_totals(index, timezone, values, hourly, daily)

        weather_hours = self.shape.hours_with_weather(days, slots)
        notes = [
            f"This meter has no readings yet, so this is what {self.sizing.members} other "
            "buildings use, scaled to this one's size. Buildings differ a lot, so the range is "
            "wide. Even a few days of readings will improve it greatly."
        ]
        if weather_hours < hours:
            some = "some of these hours" if weather_hours else "these hours"
            notes.append(f"The forecast does without the weather for {some}.")
        return Forecast(
            points=points,
            days=totals,
            method=POOLED,
            notes=tuple(notes),
            latest_reading=None,
            weather_hours=weather_hours,
        )

    def blend(
        self, own: Forecast, inputs: Inputs, *, size: float | None = None, start: datetime
    ) -> Forecast:
        """Mix the meter's `own` forecast with the pool, brought to the meter's level so far.

        It gives `own` itself once the meter has enough readings, and for one that exports or
        has used nothing. `size` is not used: even a few readings tell the level better.
        """
        if in_utc(start) != own.start:
            raise InvalidInputError("The forecast to blend must begin at the start given.")
        readings = clean_readings(inputs, own.start)
        used = readings.values[~np.isnan(readings.values)]
        days_read = len(used) / 24
        share = blending.pool_share(days_read)
        if not share or not used.mean() > 0 or used.min() < 0:
            return own
        hours = pd.DatetimeIndex(own.points.index)
        grid = build_day_grid(inputs, readings, hours[-1] + HOUR)
        request, days = Horizon.locate(grid, readings, hours), Days.of(grid)
        pooled = blending.adapted(self.shape.on(days), grid, request)
        note = (
            f"This meter has few readings, so {max(share, 0.01):.0%} of this forecast comes from "
            f"the pattern of {self.members} other buildings, fitted to them. That share falls to "
            f"nothing at {blending.OWN_MODEL_AFTER_DAYS} days of readings."
        )
        return replace(
            blending.mixed(own, pooled, days_read, grid.timezone),
            method=BLENDED,
            notes=(note, *blending.still_true(own)),
            weather_hours=max(
                own.weather_hours, self.shape.hours_with_weather(days, request.slots)
            ),
        )
