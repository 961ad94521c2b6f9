"""The Diebold-Mariano test: is one forecast's lead over another more than noise?"""

import math

import numpy as np
from scipy.fft import dct
from scipy.special import stdtr

from metercast.numerics.types import Floats

MIN_DIEBOLD_MARIANO_DAYS = 14
# The variance estimate takes this many cosine terms, times the number of days to the power 2/3.
COSINE_TERMS_FACTOR = 0.4


def diebold_mariano_pvalue(loss_differences: Floats) -> float | None:
    """Two-sided, from one difference a day, shape (n_days,). None with too few days to tell.

    Neighbouring days share their errors, so the long-run variance is the equal-weighted cosine
    (EWC) estimate, and the statistic is read against Student's t. Unlike the Newey-West estimate,
    this keeps the test's size over a few weeks.
    """
    n_days = len(loss_differences)
    if n_days < MIN_DIEBOLD_MARIANO_DAYS:
        return None
    n_terms = int(COSINE_TERMS_FACTOR * n_days ** (2 / 3))
    lowest_frequencies = dct(loss_differences, norm="ortho")[1 : n_terms + 1]
    long_run_variance = float(np.mean(lowest_frequencies**2))
    mean_difference = abs(float(loss_differences.mean()))
    if not long_run_variance:
        return 0.0 if mean_difference else 1.0
    statistic = mean_difference / math.sqrt(long_run_variance / n_days)
    return float(2 * stdtr(n_terms, -statistic))
