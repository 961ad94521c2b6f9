"""Days of the past year that were most like the one to forecast, and what followed then.

The profile knows only the latest days. A building that returns to an earlier mode (term time,
the heating season, last Christmas) is better told by the days when it was last in that mode.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from metercast.forecasting.data.profiles import YEAR_DAYS, History, Samples
from metercast.numerics import arrays
from metercast.numerics.types import Floats, Ints

COUNT = 12
LAGS = np.arange(1, YEAR_DAYS + 15)
UNLIKE = np.float32(1e6)
OTHER_OCCASION = np.float32(3)


@dataclass(frozen=True)
class Likeness:
    """What each difference adds to the distance between two days."""

    degree: float
    last_day: float
    last_evening: float
    age: float
    weekday: float
    counts_season: bool


LIKENESSES = {
    "by weather": Likeness(0.6, 0.5, 0.2, age=0.4, weekday=1.2, counts_season=True),
    "by load": Likeness(0.1, 1.3, 1.0, age=0.5, weekday=0.7, counts_season=False),
}


@dataclass(frozen=True, eq=False)
class Analogue:
    """Samples by hours. The gaps are today's values minus those of the analogue days."""

    mean: Floats
    median: Floats
    last_day_gap: Floats
    temperature_gap: Floats


class Analogues:
    def __init__(self, history: History, temperature: Floats) -> None:
        self.history, self.temperature = history, temperature
        labels = history.labels
        self.bridged = arrays.filled(history.load, arrays.mean_before(history.load, 7))
        self.occasion = np.where(labels.year_end, 2, labels.holiday).astype(np.int8)
        self.weekday = np.where(self.occasion, 7, labels.weekday).astype(np.int8)
        self.kind = np.where(history.mostly_read, labels.kind, -1).astype(np.int8)
        self.mixers = [arrays.RowMixer(v) for v in (history.load, self.bridged, temperature)]
        self.day_shape = np.column_stack([_in_blocks(self.bridged), self.bridged[:, 23]])
        self.temperature_shape = _in_blocks(temperature)

    def find(self, samples: Samples, temperature: Floats) -> Iterator[tuple[str, Analogue]]:
        """`temperature` is the one expected on each day, where no forecast of it is known too."""
        history, day, origin = self.history, samples.day[:, None], samples.origin
        last = origin - 1
        # Each candidate is compared on what was known as long before it as is known now.
        their_end = last - samples.lead.clip(0, 40)
        unit = history.mean_abs_residual[origin].mean(axis=1, keepdims=True)
        last_day, last_evening = (
            _distances(shape[last], shape, their_end, unit)
            for shape in (self.day_shape, self.bridged[:, 20:])
        )
        degrees = _distances(
            _in_blocks(temperature), self.temperature_shape, origin, np.ones_like(unit)
        )
        weekday, kind, occasion = (
            _lagged(_newest_first(labels)[None], origin)
            for labels in (self.weekday, self.kind, self.occasion)
        )
        other_weekday = weekday != self.weekday[day]
        barred = (kind != history.labels.kind[day].astype(np.int8)) | (their_end[:, None] < LAGS)
        fixed = UNLIKE * barred + OTHER_OCCASION * (occasion != self.occasion[day])
        leads, position = np.unique(samples.lead, return_inverse=True)
        from_season = 2 * np.abs(LAGS + leads[:, None] - YEAR_DAYS - 0.1) + 10.3
        for name, likeness in LIKENESSES.items():
            age = np.log(LAGS + 3.0, dtype=np.float32)
            if likeness.counts_season:
                age = np.minimum(age, np.log(from_season, dtype=np.float32))[position]
            distance = (
                likeness.degree * degrees
                + likeness.last_day * last_day
                + likeness.last_evening * last_evening
                + np.float32(likeness.weekday) * other_weekday
            ) + (fixed + likeness.age * age)
            nearest = np.sort(np.argpartition(distance, COUNT, axis=1)[:, :COUNT], axis=1)
            distance = np.take_along_axis(distance, nearest, 1).astype(float)
            days, lasts = (
                np.where(distance < UNLIKE, end[:, None] - LAGS[nearest], -1)
                for end in (origin, their_end)
            )
            weights = np.exp(distance.min(axis=1, keepdims=True) - distance)
            load, bridged, their_temperature = self.mixers
            yield (
                name,
                Analogue(
                    load.mean(days, weights),
                    arrays.median(arrays.rows_at(history.load, days.T), 0),
                    self.bridged[last] - bridged.mean(lasts, weights),
                    self.temperature[samples.day] - their_temperature.mean(days, weights),
                ),
            )


def _in_blocks(days: Floats) -> Floats:
    return arrays.mean(days.reshape(-1, 6, 4))


def _newest_first(days: NDArray[Any]) -> NDArray[Any]:
    """Padded, so that the first day too has all its lags."""
    return np.concatenate([days[::-1], np.zeros((len(LAGS), *days.shape[1:]), days.dtype)])


def _lagged(newest_first: NDArray[Any], ends: Ints) -> NDArray[Any]:
    """For each end, its own or the one row's values at `LAGS` days before it.

    Whole windows are copied, which is many times faster than gathering each value.
    """
    windows = sliding_window_view(newest_first, len(LAGS), axis=1)
    lagged: NDArray[Any] = windows[np.arange(len(windows)), -1 - np.maximum(ends, 0)]
    return lagged


def _distances(asked: Floats, known: Floats, ends: Ints, unit: Floats) -> Floats:
    """Root mean square differences, in units. An unknown day is far; an unknown question is not."""
    left = np.column_stack([-2 * asked, (asked**2).sum(axis=1), np.ones(len(asked))])
    right = np.column_stack([known, np.ones(len(known)), (known**2).sum(axis=1)])
    left = arrays.filled(arrays.ratio(left, unit**2 * asked.shape[1]))
    left[np.isnan(asked).any(axis=1)] = 0
    squares = _lagged(left @ _newest_first(right).T, ends)
    squares = np.fmin(
        squares.astype(np.float32), 400 * left.any(axis=1, keepdims=True).astype(np.float32)
    )
    distances: Floats = np.sqrt(np.maximum(squares, 0) + np.float32(1e-3))
    return distances
