"""Whether a meter's forecast has lately become worse, for ranking a portfolio."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from metercast.domain.site import Site
from metercast.evaluation.arrays import group_means, mean, ratio
from metercast.evaluation.paired_series import Comparison, compare
from metercast.numerics.types import Floats

RECENT_DAYS = 14
EARLIER_DAYS = 84
_FEWEST_RECENT_DAYS = 7
_FEWEST_EARLIER_DAYS = 14
_NOTABLE_CHANGE_PCT = 30
_LASTING_QUANTILE = 0.85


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
    rows = compare(frame, site.timezone)
    rows = rows.take(rows.scorable)
    if not len(rows):
        return Drift()
    age = rows.day.max() - rows.day
    recent = rows.take(age < RECENT_DAYS)
    earlier = rows.take((age >= RECENT_DAYS) & (age < RECENT_DAYS + EARLIER_DAYS))
    recent_days, earlier_days = _daily_errors(recent), _daily_errors(earlier)
    recent_pct, earlier_pct = _error_pct(recent), _error_pct(earlier)
    in_share = ratio(recent_pct, earlier_pct)
    in_units = ratio(mean(np.abs(recent.bias)), mean(np.abs(earlier.bias)))
    enough = recent_days.size >= _FEWEST_RECENT_DAYS and earlier_days.size >= _FEWEST_EARLIER_DAYS
    if not enough or in_share is None or in_units is None:
        return Drift(recent_pct, earlier_pct)
    change_pct = 100 * (sorted([in_share, in_units, 1.0])[1] - 1)
    # One bad day is an anomaly; drift is most days being as bad as the worst used to be.
    lasting = np.median(recent_days) > np.quantile(earlier_days, _LASTING_QUANTILE)
    drifting = change_pct >= _NOTABLE_CHANGE_PCT and bool(lasting)
    return Drift(recent_pct, earlier_pct, change_pct, drifting)


def _error_pct(rows: Comparison) -> float | None:
    return ratio(100 * float(np.abs(rows.bias).sum()), float(np.abs(rows.actual).sum()))


def _daily_errors(rows: Comparison) -> Floats:
    days, day = np.unique(rows.day, return_inverse=True)
    return group_means(np.abs(rows.bias), day, days.size)
