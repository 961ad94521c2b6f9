"""What holds in most buildings. A meter's own data moves the model away from it.

With three weeks of readings it is most of the model; with two years it hardly matters.
"""

import numpy as np

from metercast.numerics.types import Floats

# Each input's coefficient just after the latest reading, and long after it.
_USUAL = {
    "last alike, smooth": (0.05, 0.05),
    "last days": (0.05, 0.05),
    "smoothing": (0.1, 0.25),
    "jump": (0.05, 0.03),
    "carry": (0.3, 0.0),
    "miss in the day": (0.05, 0.03),
    "miss in the evening": (0.05, 0.02),
    "miss in the week": (0.04, 0.04),
    "by weather mean": (0.15, 0.2),
    "by weather median": (0.05, 0.1),
    "by weather last day": (0.05, 0.0),
    "by weather last evening": (0.1, 0.02),
    "by load mean": (0.2, 0.1),
    "by load median": (0.05, 0.02),
    "by load last evening": (0.12, 0.02),
    "holiday by opening": (0.1, 0.1),
    "year end by opening": (-0.2, -0.2),
}
HALF_LIFE_DAYS = 1.5


def prior_coefficients(names: list[str], lead: float) -> Floats:
    """Hours by inputs, for days that lie `lead` days after the readings end."""
    prior = np.zeros((24, len(names)))
    freshness = 0.5 ** ((lead + np.arange(24) / 24) / HALF_LIFE_DAYS)
    for name, (fresh, stale) in _USUAL.items():
        prior[:, names.index(name)] = stale + (fresh - stale) * freshness
    return prior
