"""The outlooks that would have been made in each week of the past year, and how they fared."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting import arrays
from metercast.forecasting.arrays import Flags, Floats, Ints
from metercast.forecasting.history import YEAR
from metercast.forecasting.outlook.projection import Projection, Projector

FEWEST_DAYS_BEFORE = 7
LONGEST_GAP_TRIED = 91


@dataclass(frozen=True, eq=False)
class Trial:
    """`actual` is days by hours, with NaN where there is no usable reading."""

    anchor: int
    days: Ints
    projection: Projection
    actual: Floats


def past_trials(projector: Projector, days: Ints, forecast: Flags) -> list[Trial]:
    """Each reaches as far past its readings as the outlook of `days`, with as much weather."""
    end = projector.anchor
    gap = int(np.clip(days[0] - end, 0, LONGEST_GAP_TRIED))
    # Errors inside the gap count too, so its weather must be known no better than the outlook's.
    given = np.r_[np.resize(forecast, gap), forecast]
    trials = []
    for anchor in range(end - 7, max(end - YEAR - 1, 0), -7):
        tried = np.arange(anchor, min(anchor + len(given), end))
        if len(projector.days_read(anchor)) < FEWEST_DAYS_BEFORE:
            break
        projection = projector.project(anchor, tried, given[: len(tried)], anchor)
        trials.append(Trial(anchor, tried, projection, projector.history.load[tried]))
    return trials


def daily_errors(actual: Floats, predicted: Floats) -> Floats:
    """The mean error of each day that is mostly read, and NaN for the others."""
    error = actual - predicted
    return np.where((~np.isnan(error)).sum(axis=1) >= 12, arrays.mean(error), np.nan)
