"""The ridge regression's prior mean: coefficients that suit most buildings.

Each feature declares its own. With three weeks of readings the prior is most of the model; with two
years it hardly matters.
"""

from collections.abc import Sequence

import numpy as np

from metercast.forecasting.features.feature import CoefficientPrior
from metercast.numerics.types import Floats

# How fast a coefficient moves from its fresh value to its stale one, as the readings age.
FRESHNESS_HALF_LIFE_DAYS = 1.5


def prior_coefficients(priors: Sequence[CoefficientPrior], lead: float) -> Floats:
    """Shape (24, n_features), for a day that lies `lead` days after the readings end."""
    fresh = np.array([prior.fresh for prior in priors])
    stale = np.array([prior.stale for prior in priors])
    freshness = 0.5 ** ((lead + np.arange(24) / 24) / FRESHNESS_HALF_LIFE_DAYS)
    coefficients: Floats = stale + (fresh - stale) * freshness[:, None]
    return coefficients
