"""A forecast's numbers, and how they become a `Forecast` with its day totals and notes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from metercast.domain.hours import HOUR
from metercast.forecasting import notes
from metercast.forecasting.data.cleaning import CleanReadings
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.forecasting.drivers.effects import AppliedDrivers
from metercast.forecasting.drivers.notes import driver_notes
from metercast.forecasting.notes import Fallback
from metercast.forecasting.postprocess.prediction_intervals import total_offsets
from metercast.forecasting.results import DayTotal, Forecast, ModelInfo
from metercast.numerics.types import Floats, Ints

# The interval around the average of a meter's first hours, as shares of its mean absolute reading.
FIRST_DAY_OFFSETS = (-0.75, 0.75)
_POINT_COLUMNS = pd.Index(["forecast", "lower", "upper"])


@dataclass(frozen=True, eq=False)
class Estimate:
    """Point forecasts, shape (n_hours,), and their `IntervalOffsets`, shape (n_hours, 2)."""

    values: Floats
    hourly_offsets: Floats
    daily_offsets: Floats
    never_negative: bool
    fallback: Fallback | None
    notes: tuple[str, ...] = ()
    sub_meters_unused: bool = False

    @classmethod
    def from_average(cls, readings: CleanReadings, hours: int) -> Self:
        """The fallback for less than a day of readings."""
        usable = readings.values[~np.isnan(readings.values)][-YEAR_DAYS * 24 :]
        offsets = np.tile(FIRST_DAY_OFFSETS, (hours, 1)) * np.abs(usable).mean()
        values = np.full(hours, usable.mean())
        return cls(values, offsets, offsets, not any(usable < 0), notes.FIRST_DAY_FALLBACK)

    @property
    def floor(self) -> float:
        return 0.0 if self.never_negative else -np.inf

    @property
    def floored_values(self) -> Floats:
        return np.maximum(self.values, self.floor)

    def with_drivers(self, driven: Self | None, drivers: AppliedDrivers, horizon: Horizon) -> Self:
        """`driven`, made from `drivers.history`, takes over in the hours with planned values."""
        sentences = (*(driven or self).notes, *driver_notes(drivers, horizon))
        if driven is None:
            return replace(self, notes=sentences)
        usable = drivers.usable_hours(horizon)
        return replace(
            self,
            values=np.where(usable, driven.values + drivers.effect_on(horizon), self.values),
            hourly_offsets=np.where(usable[:, None], driven.hourly_offsets, self.hourly_offsets),
            daily_offsets=np.where(usable[:, None], driven.daily_offsets, self.daily_offsets),
            notes=sentences,
        )

    def to_forecast(
        self, info: ModelInfo, grid: DayGrid, readings: CleanReadings, horizon: Horizon
    ) -> Forecast:
        values, fallback = self.floored_values, self.fallback
        bounds = np.maximum(values[:, None] + self.hourly_offsets, self.floor)

        weather_hours = int(np.isfinite(grid.temperature.flat[horizon.slots]).sum())
        readings_age = horizon.hours[0] - readings.hours[horizon.latest_usable] - HOUR
        sentences = [fallback.note] if fallback else []
        sentences += notes.on_readings(readings_age, readings.masked[: horizon.latest + 1])
        sentences += readings.notes
        if not fallback:
            sentences += notes.on_weather(info.uses_weather, weather_hours, len(values))
        return Forecast(
            points=pd.DataFrame(np.column_stack([values, bounds]), horizon.hours, _POINT_COLUMNS),
            days=self._day_totals(grid, horizon.slots),
            method=fallback.method if fallback else info.method,
            notes=(*sentences, *self.notes),
            latest_reading=readings.hours[horizon.latest],
            weather_hours=weather_hours if info.uses_weather and not fallback else 0,
            fallback=fallback.kind if fallback else None,
            sub_meters_unused=self.sub_meters_unused,
        )

    def _day_totals(self, grid: DayGrid, slots: Ints) -> tuple[DayTotal, ...]:
        totals, values = [], self.floored_values
        for day in np.unique(slots // 24).tolist():
            in_day = slots // 24 == day
            total = float(values[in_day].sum())
            offsets = total_offsets(self.hourly_offsets[in_day], self.daily_offsets[in_day])
            lower, upper = np.maximum(total + offsets, self.floor).tolist()
            totals.append(DayTotal(grid.date_of(day), int(in_day.sum()), total, lower, upper))
        return tuple(totals)
