"""Whether a meter's forecast has lately become worse, for ranking a portfolio."""

from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd

from metercast.domain.site import Site
from metercast.evaluation.paired_series import PairedSeries, pair_series
from metercast.evaluation.reductions import group_means, mean_or_none, ratio_or_none
from metercast.numerics.types import Floats

DRIFT_RECENT_DAYS = 14
DRIFT_EARLIER_DAYS = 84
_MIN_RECENT_DAYS = 7
_MIN_EARLIER_DAYS = 14
_MIN_DRIFT_PCT = 30
# One bad day is an anomaly. In drift, the median recent day exceeds this quantile of earlier ones.
_BAD_DAY_QUANTILE = 0.85


@dataclass(frozen=True)
class Drift:
    """The last 14 days against the 12 weeks before. Errors are the MAE as a share of mean use.

    Rank by `change_pct`. It counts only what shows both in that share and in the meter's unit,
    so that neither the start nor the end of a heating season looks like drift.
    """

    recent_error_pct: float | None = None
    earlier_error_pct: float | None = None
    change_pct: float | None = None
    drifting: bool = False


def measure_drift(frame: pd.DataFrame, site: Site) -> Drift:
    """Days count back from the last hour that has both an actual and a forecast."""
    pairs = pair_series(frame, site.timezone).scorable()
    if not len(pairs):
        return Drift()
    age = pairs.day.max() - pairs.day
    recent = pairs.take(age < DRIFT_RECENT_DAYS)
    earlier = pairs.take(
        (age >= DRIFT_RECENT_DAYS) & (age < DRIFT_RECENT_DAYS + DRIFT_EARLIER_DAYS)
    )
    recent_days, earlier_days = _daily_mae(recent), _daily_mae(earlier)
    recent_pct, earlier_pct = _error_pct(recent), _error_pct(earlier)
    relative_ratio = ratio_or_none(recent_pct, earlier_pct)
    absolute_ratio = ratio_or_none(_mae(recent), _mae(earlier))
    has_days = recent_days.size >= _MIN_RECENT_DAYS and earlier_days.size >= _MIN_EARLIER_DAYS
    if not has_days or relative_ratio is None or absolute_ratio is None:
        return Drift(recent_pct, earlier_pct)
    # The ratio nearer to 1, or 1 itself where the two disagree on the direction.
    agreed_ratio = median([relative_ratio, absolute_ratio, 1.0])
    change_pct = 100 * (agreed_ratio - 1)
    is_lasting = bool(np.median(recent_days) > np.quantile(earlier_days, _BAD_DAY_QUANTILE))
    return Drift(recent_pct, earlier_pct, change_pct, change_pct >= _MIN_DRIFT_PCT and is_lasting)


def _mae(pairs: PairedSeries) -> float | None:
    return mean_or_none(np.abs(pairs.residual))


def _error_pct(pairs: PairedSeries) -> float | None:
    total_error, total_use = np.abs(pairs.residual).sum(), np.abs(pairs.actual).sum()
    return ratio_or_none(100 * float(total_error), float(total_use))


def _daily_mae(pairs: PairedSeries) -> Floats:
    days, day = np.unique(pairs.day, return_inverse=True)
    return group_means(np.abs(pairs.residual), day, days.size)
