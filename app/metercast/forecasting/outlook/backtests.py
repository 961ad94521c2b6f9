"""The outlooks that would have been made in each week of the past year, and how they fared."""

from dataclasses import dataclass

import numpy as np

from metercast.forecasting.data.profiles import YEAR_DAYS
from metercast.forecasting.outlook.projection import Projection, Projector
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

FEWEST_DAYS_BEFORE = 7
LONGEST_GAP_TRIED = 91


@dataclass(frozen=True, eq=False)
class Trial:
    """`actual` is days by hours, with NaN where there is no usable reading."""

    origin: int
    days: Ints
    projection: Projection
    actual: Floats


def past_trials(projector: Projector, days: Ints, forecast: Bools) -> list[Trial]:
    """Each reaches as far past its readings as the outlook of `days`, with as much weather."""
    end = projector.origin
    gap = int(np.clip(days[0] - end, 0, LONGEST_GAP_TRIED))
    # Errors inside the gap count too, so its weather must be known no better than the outlook's.
    given = np.r_[np.resize(forecast, gap), forecast]
    trials = []
    for origin in range(end - 7, max(end - YEAR_DAYS - 1, 0), -7):
        tried = np.arange(origin, min(origin + len(given), end))
        if len(projector.days_read(origin)) < FEWEST_DAYS_BEFORE:
            break
        projection = projector.project(origin, tried, given[: len(tried)], origin)
        trials.append(Trial(origin, tried, projection, projector.history.load[tried]))
    return trials


def daily_errors(actual: Floats, predicted: Floats) -> Floats:
    """The mean error of each day that is mostly read, and NaN for the others."""
    error = actual - predicted
    return np.where((~np.isnan(error)).sum(axis=1) >= 12, arrays.mean(error), np.nan)
