"""A forecast's numbers, before they are written up."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from metercast.forecasting import notes
from metercast.forecasting.data.cleaning import CleanReadings
from metercast.forecasting.data.day_grid import DayGrid
from metercast.forecasting.data.horizon import Horizon
from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.forecasting.drivers.effects import DriverView
from metercast.forecasting.postprocess.prediction_intervals import total_offsets
from metercast.forecasting.results import DayTotal
from metercast.numerics.types import Floats, Ints

FIRST_DAY_BAND = (-0.75, 0.75)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each hour's value, the reach of its band, and its share of the reach of a day's band."""

    values: Floats
    hourly: Floats
    daily: Floats
    never_negative: bool
    fallback: tuple[str, str] | None
    notes: tuple[str, ...] = ()

    @classmethod
    def average(cls, readings: CleanReadings, hours: int) -> Self:
        seen = readings.values[~np.isnan(readings.values)][-YEAR_DAYS * 24 :]
        band = np.tile(FIRST_DAY_BAND, (hours, 1)) * np.abs(seen).mean()
        return cls(np.full(hours, seen.mean()), band, band, not any(seen < 0), notes.FIRST_DAY)

    @property
    def floor(self) -> float:
        return 0.0 if self.never_negative else -np.inf

    @property
    def floored(self) -> Floats:
        return np.maximum(self.values, self.floor)

    def with_drivers(self, own: Self | None, view: DriverView, request: Horizon) -> Self:
        """`own`, which was made from the view, takes over in the hours that have planned values."""
        sentences = (*(own or self).notes, *view.notes(request))
        if own is None:
            return replace(self, notes=sentences)
        planned = view.planned(request)
        return replace(
            self,
            values=np.where(planned, own.values + view.effect.flat[request.slots], self.values),
            hourly=np.where(planned[:, None], own.hourly, self.hourly),
            daily=np.where(planned[:, None], own.daily, self.daily),
            notes=sentences,
        )

    def day_totals(self, grid: DayGrid, slots: Ints) -> tuple[DayTotal, ...]:
        totals, values = [], self.floored
        for day in np.unique(slots // 24).tolist():
            own = slots // 24 == day
            total = float(values[own].sum())
            offsets = total_offsets(self.hourly[own], self.daily[own])
            lower, upper = np.maximum(total + offsets, self.floor).tolist()
            totals.append(DayTotal(grid.date_of(day), int(own.sum()), total, lower, upper))
        return tuple(totals)
