"""Is one model's lead over another more than noise?"""

import math

import numpy as np
from scipy.fft import dct
from scipy.special import stdtr

from metercast.numerics.types import Floats

FEWEST_DAYS = 14


def chance_of_margin(daily_differences: Floats) -> float | None:
    """The two-sided p-value of the Diebold-Mariano test. None with too few days to tell.

    Neighbouring days share their errors, so the variance comes from the series' slowest cosine
    waves, and the statistic is read against Student's t. Unlike Newey and West's estimate, this
    stays honest over a few weeks.
    """
    count = len(daily_differences)
    if count < FEWEST_DAYS:
        return None
    waves = int(0.4 * count ** (2 / 3))
    variance = float(np.mean(dct(daily_differences, norm="ortho")[1 : waves + 1] ** 2))
    margin = abs(float(daily_differences.mean()))
    if not variance:
        return 0.0 if margin else 1.0
    return float(2 * stdtr(waves, -margin / math.sqrt(variance / count)))
