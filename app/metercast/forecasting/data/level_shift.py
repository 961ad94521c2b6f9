"""Notice a lasting change to a level that the meter has not seen before.

A steady building teaches a model that every departure passes, so it would take weeks to believe
in a new tenant. While such a change holds, the model is shown the earlier days at the new level.
"""

from dataclasses import dataclass, replace

import numpy as np

from metercast.forecasting.data.profiles import YEAR_DAYS, History
from metercast.numerics import arrays
from metercast.numerics.types import Ints

FEWEST_DAYS = 3
# By then the profiles have caught up by themselves.
MOST_DAYS = 28
FEWEST_DAYS_BEFORE = 21
SMALLEST_CHANGE = 0.2
# Beyond this a meter has woken from rest or stopped, and its old pattern says nothing.
LARGEST_FACTOR = 5
USUAL_MISSES = 3
AGREEING_SHARE = 0.75
NEW_SHARE = 0.3


@dataclass(frozen=True)
class LevelChange:
    day: int
    factor: float

    def applied_to(self, history: History) -> History:
        load = history.load.copy()
        load[: self.day] *= self.factor
        return History(replace(history.grid, load=load))


def ongoing_change(history: History, origin: int) -> LevelChange | None:
    """The change that the days from some recent one up to the origin bear out, if any."""
    days = np.arange(max(origin - MOST_DAYS, 0), origin)
    days = days[history.usable[days] & ~history.labels.holiday[days]]
    # Where use goes negative, a change of level is no ratio.
    if len(days) < FEWEST_DAYS or not history.never_negative[origin]:
        return None
    load = history.load[days]
    # Rows are the days on which a change may have begun; columns are the days that judge it.
    profiles = history.of_kind(history.labels.kind[days], days[:, None])
    expected = np.where(np.isnan(load), 0, profiles).sum(axis=2)
    changes = arrays.filled(arrays.ratio(np.nansum(load, axis=1), expected) - 1)
    changes[days < days[:, None]] = np.nan
    typical = arrays.median(changes)
    size = np.abs(typical)
    borne_out = arrays.ratio(changes * np.sign(typical[:, None]), size[:, None])
    judges = len(days) - np.arange(len(days))
    holds = (
        (size >= SMALLEST_CHANGE)
        & (judges >= FEWEST_DAYS)
        & ((borne_out > 0.4).sum(axis=1) >= AGREEING_SHARE * judges)
        & (np.diag(borne_out) > 0.5)
        & (borne_out[:, -1] > 0.25)
    )
    if not holds.any():
        return None
    # The likeliest beginning is the one whose step explains the most.
    first = int(np.where(holds, size**2 * np.nansum(borne_out - 0.5, axis=1), -np.inf).argmax())
    change = LevelChange(int(days[first]), 1 + float(typical[first]))
    return change if _is_unprecedented(history, change, days[first:]) else None


def _is_unprecedented(history: History, change: LevelChange, days: Ints) -> bool:
    """Whether it is more than the meter's usual swings, and than its seasons so far."""
    before = np.arange(max(change.day - YEAR_DAYS, 0), change.day)
    before = before[history.usable[before]]
    if len(before) < FEWEST_DAYS_BEFORE or not 1 / LARGEST_FACTOR < change.factor < LARGEST_FACTOR:
        return False
    mean_abs_residual = arrays.median(np.abs(arrays.mean(history.residual[before[-56:]])))
    if abs(change.factor - 1) * history.scale[change.day] < USUAL_MISSES * mean_abs_residual:
        return False
    kind = history.labels.kind
    alike = kind[before] == kind[days, None]
    excess = arrays.mean(history.load[before]) - arrays.mean(history.load[days])[:, None]
    reached = alike & (excess * (change.factor - 1) >= 0)
    return bool(np.mean(reached.sum(axis=1) < 0.02 * alike.sum(axis=1)) >= NEW_SHARE)
