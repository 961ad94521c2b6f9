"""Reach the days ahead one at a time, with a model's own forecasts standing in for readings."""

from collections.abc import Callable

import numpy as np

from metercast.forecasting.data.profiles import Samples
from metercast.forecasting.models.reference.scaled import Scaled
from metercast.numerics.types import Floats, Ints


def day_by_day(
    scaled: Scaled, samples: Samples, next_day: Callable[[Ints, Floats], Floats], *, days_back: int
) -> Floats:
    """`next_day` takes days and the hours before each, and gives the 24 hours of each."""
    origins, row, reach = _by_anchor(samples)
    recent = scaled.before(origins, days_back)
    # A model that feeds itself can run away, so it is held within a span of all it has seen.
    lowest = np.minimum(recent.min(axis=1, keepdims=True), 0) - 1
    highest = np.maximum(recent.max(axis=1, keepdims=True), 1) + 1
    predicted = np.empty((len(samples), 24))
    for lead in range(reach.max() + 1):
        going = reach >= lead
        day = next_day(origins[going] + lead, recent[going]).clip(lowest[going], highest[going])
        recent[going] = np.hstack([recent[going, 24:], day])
        reached = samples.lead == lead
        predicted[reached] = recent[row[reached], -24:]
    return predicted


def hour_by_hour(
    scaled: Scaled, samples: Samples, next_hour: Callable[[Ints, int, Floats], Floats]
) -> Floats:
    """`next_hour` takes days, an hour of the day and the 24 hours before it on each."""

    def next_day(days: Ints, recent: Floats) -> Floats:
        for hour in range(24):
            recent = np.column_stack([recent[:, 1:], next_hour(days, hour, recent)])
        return recent

    return day_by_day(scaled, samples, next_day, days_back=1)


def in_one_go(
    scaled: Scaled, samples: Samples, carry_on: Callable[[Floats, int], Floats], *, days_back: int
) -> Floats:
    """`carry_on` takes a series and a number of hours, and feeds itself that far."""
    origins, row, reach = _by_anchor(samples)
    predicted = np.empty((len(samples), 24))
    for position, recent in enumerate(scaled.before(origins, days_back)):
        days = carry_on(recent, 24 * (int(reach[position]) + 1)).reshape(-1, 24)
        predicted[row == position] = days[samples.lead[row == position]]
    return predicted


def _by_anchor(samples: Samples) -> tuple[Ints, Ints, Ints]:
    """The distinct origins, each sample's place among them, and each origin's longest lead."""
    origins, row = np.unique(samples.origin, return_inverse=True)
    reach = np.zeros(len(origins), int)
    np.maximum.at(reach, row, samples.lead)
    return origins, row, reach
