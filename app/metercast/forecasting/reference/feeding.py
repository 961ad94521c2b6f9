"""Reach the days ahead one at a time, with a model's own forecasts standing in for readings."""

from collections.abc import Callable

import numpy as np

from metercast.forecasting.arrays import Floats, Ints
from metercast.forecasting.history import Cases
from metercast.forecasting.reference.scaled import Scaled


def day_by_day(
    scaled: Scaled, cases: Cases, next_day: Callable[[Ints, Floats], Floats], *, days_back: int
) -> Floats:
    """`next_day` takes days and the hours before each, and gives the 24 hours of each."""
    anchors, row, reach = _by_anchor(cases)
    recent = scaled.before(anchors, days_back)
    # A model that feeds itself can run away, so it is held within a span of all it has seen.
    lowest = np.minimum(recent.min(axis=1, keepdims=True), 0) - 1
    highest = np.maximum(recent.max(axis=1, keepdims=True), 1) + 1
    predicted = np.empty((len(cases), 24))
    for lead in range(reach.max() + 1):
        going = reach >= lead
        day = next_day(anchors[going] + lead, recent[going]).clip(lowest[going], highest[going])
        recent[going] = np.hstack([recent[going, 24:], day])
        reached = cases.lead == lead
        predicted[reached] = recent[row[reached], -24:]
    return predicted


def hour_by_hour(
    scaled: Scaled, cases: Cases, next_hour: Callable[[Ints, int, Floats], Floats]
) -> Floats:
    """`next_hour` takes days, an hour of the day and the 24 hours before it on each."""

    def next_day(days: Ints, recent: Floats) -> Floats:
        for hour in range(24):
            recent = np.column_stack([recent[:, 1:], next_hour(days, hour, recent)])
        return recent

    return day_by_day(scaled, cases, next_day, days_back=1)


def in_one_go(
    scaled: Scaled, cases: Cases, carry_on: Callable[[Floats, int], Floats], *, days_back: int
) -> Floats:
    """`carry_on` takes a series and a number of hours, and feeds itself that far."""
    anchors, row, reach = _by_anchor(cases)
    predicted = np.empty((len(cases), 24))
    for position, recent in enumerate(scaled.before(anchors, days_back)):
        days = carry_on(recent, 24 * (int(reach[position]) + 1)).reshape(-1, 24)
        predicted[row == position] = days[cases.lead[row == position]]
    return predicted


def _by_anchor(cases: Cases) -> tuple[Ints, Ints, Ints]:
    """The distinct anchors, each case's place among them, and each anchor's longest lead."""
    anchors, row = np.unique(cases.anchor, return_inverse=True)
    reach = np.zeros(len(anchors), int)
    np.maximum.at(reach, row, cases.lead)
    return anchors, row, reach
