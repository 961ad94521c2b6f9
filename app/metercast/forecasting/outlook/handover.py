"""The cross-fade from the short-range forecast to the long-range one."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.horizon import MAX_HOURS
from metercast.forecasting.outlook.long_range import LongRangeForecast
from metercast.forecasting.postprocess.prediction_intervals import total_offsets
from metercast.forecasting.results import Forecast
from metercast.numerics.types import Floats, Ints

# The short-range forecast's share is 1 until the first, and falls on a parabola to 0 at the second.
HANDOVER_START_HOURS = 48
HANDOVER_END_HOURS = MAX_HOURS

_LOWER_AND_UPPER = np.array([-1.0, 1.0])


@dataclass(frozen=True, eq=False)
class JoinedForecast:
    """The offsets lead from the values to the lower and upper bound, which `floor` limits.

    `hourly_offsets` give an hour's own interval, and `daily_offsets` its share of its day's.
    """

    values: Floats  # (n_hours,)
    hourly_offsets: Floats  # (n_hours, 2)
    daily_offsets: Floats  # (n_hours, 2)
    floor: float

    @property
    def bounds(self) -> Floats:
        """Shape (n_hours, 2)."""
        return np.maximum(self.values[:, None] + self.hourly_offsets, self.floor)

    def day_total(self, hours: Ints) -> tuple[float, float, float]:
        """The total of one day's `hours`, and its lower and upper bound."""
        total = float(self.values[hours].sum())
        lower, upper = np.maximum(
            total + self.daily_offsets[hours].sum(axis=0), self.floor
        ).tolist()
        return total, lower, upper


def hand_over(
    short_range: Forecast, long_range: LongRangeForecast, slots: Ints, floor: float
) -> JoinedForecast:
    """`slots`, shape (n_hours,), has each hour's position in the flattened `long_range`."""
    values = long_range.values.flat[slots]
    hourly = long_range.hourly_half_width.flat[slots][:, None] * _LOWER_AND_UPPER
    daily = long_range.daily_half_width.flat[slots][:, None] * _LOWER_AND_UPPER
    # The first and last day may be partial, and less of the error cancels in a part of a day.
    for day in {slots[0] // 24, slots[-1] // 24}:
        in_day = slots // 24 == day
        daily[in_day] = total_offsets(hourly[in_day], daily[in_day]) / in_day.sum()

    short_values = short_range.points["forecast"].to_numpy()
    short_hourly = short_range.points[["lower", "upper"]].to_numpy() - short_values[:, None]
    short_daily = np.repeat(
        [(np.array([day.lower, day.upper]) - day.total) / day.hours for day in short_range.days],
        [day.hours for day in short_range.days],
        axis=0,
    )

    n_hours = len(short_values)
    share = _short_range_share(n_hours)
    values[:n_hours] = share * short_values + (1 - share) * values[:n_hours]
    share = share[:, None]
    hourly[:n_hours] = share * short_hourly + (1 - share) * hourly[:n_hours]
    daily[:n_hours] = share * short_daily + (1 - share) * daily[:n_hours]
    return JoinedForecast(np.maximum(values, floor), hourly, daily, floor)


def _short_range_share(n_hours: int) -> Floats:
    length = HANDOVER_END_HOURS - HANDOVER_START_HOURS
    progress = (np.arange(n_hours) - HANDOVER_START_HOURS) / length
    share: Floats = 1 - progress.clip(0, 1) ** 2
    return share
