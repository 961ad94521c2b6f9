"""The affinity of two days' working patterns: a factor of 0 to 1 on their similarity.

The study leaves these values open, so they are Metercast's own.
"""

import numpy as np

from metercast.forecasting.data.day_grid import DayKind, DayLabels
from metercast.numerics.types import Floats, Ints

# Days of one kind have an affinity of 1, and the pairs that are not listed have none.
AFFINITY_BETWEEN_KINDS = {
    (DayKind.WORKING, DayKind.REDUCED): 0.5,
    (DayKind.REDUCED, DayKind.WEEKEND_START): 0.3,
    (DayKind.REDUCED, DayKind.CLOSED): 0.3,
    (DayKind.WEEKEND_START, DayKind.CLOSED): 0.8,
}
OTHER_WEEKDAY_FACTOR = 0.97
# For two days of which just one lies between Christmas and New Year.
YEAR_END_MISMATCH_FACTOR = 0.6


def pattern_affinity(labels: DayLabels, day: Ints, past: Ints) -> Floats:
    """Of `day`, shape (n_samples, 1), with `past`, shape (n_samples, n_past_days)."""
    between_kinds = np.eye(len(DayKind))
    for (one, other), value in AFFINITY_BETWEEN_KINDS.items():
        between_kinds[one, other] = between_kinds[other, one] = value
    is_ordinary = labels.kind == labels.ordinary_kind
    # A holiday on a Tuesday is no less like a Sunday for that.
    other_weekday = (labels.weekday[day] != labels.weekday[past]) & is_ordinary[day]
    year_end_mismatch = labels.year_end[day] != labels.year_end[past]
    affinity: Floats = (
        between_kinds[labels.kind[day], labels.kind[past]]
        * np.where(other_weekday, OTHER_WEEKDAY_FACTOR, 1)
        * np.where(year_end_mismatch, YEAR_END_MISMATCH_FACTOR, 1)
    )
    return affinity
