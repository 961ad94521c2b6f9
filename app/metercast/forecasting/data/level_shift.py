"""Change-point detection for a lasting shift to a level that the meter has not seen before.

A steady building teaches a model that every departure passes, so it would take weeks to believe
in a new tenant. While such a shift holds, the model is shown the earlier days at the new level.
"""

from dataclasses import dataclass, replace

import numpy as np

from metercast.forecasting.data.profiles import YEAR_DAYS, History
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

MIN_SHIFT_DAYS = 3
# By then the profiles have caught up by themselves.
MAX_SHIFT_DAYS = 28
MIN_DAYS_BEFORE_SHIFT = 21
MIN_RELATIVE_SHIFT = 0.2
# Beyond this a meter has woken from rest or stopped, and its old pattern says nothing.
MAX_SHIFT_FACTOR = 5

# A day's *support* for a shift is its own change as a fraction of the shift. This much is needed
# from the shift's first day, from the latest day, and from most of its days.
MIN_FIRST_DAY_SUPPORT = 0.5
MIN_LATEST_DAY_SUPPORT = 0.25
MIN_DAY_SUPPORT = 0.4
MIN_SUPPORTING_DAY_SHARE = 0.75

# A shift must be this many times the median daily residual of the days before it.
MIN_SHIFT_IN_RESIDUALS = 3
RESIDUAL_WINDOW_DAYS = 56
# A day's level is new if less than this share of the past year's days of its kind reached it...
MAX_PRECEDENT_SHARE = 0.02
# ...and this share of a shift's days must be at a new level.
MIN_NEW_LEVEL_DAY_SHARE = 0.3


@dataclass(frozen=True)
class LevelShift:
    """From `day` on, the load is `factor` times what it was."""

    day: int
    factor: float

    def rescale(self, history: History) -> History:
        """The history with the days before the shift at the new level."""
        load = history.load.copy()
        load[: self.day] *= self.factor
        return History(replace(history.grid, load=load))


def detect_level_shift(history: History, origin: int) -> LevelShift | None:
    """The shift that began in the last weeks and still holds at the origin, if any."""
    days = np.arange(max(origin - MAX_SHIFT_DAYS, 0), origin)
    days = days[history.usable[days] & ~history.labels.holiday[days]]
    # Where use goes negative, a change of level is no ratio.
    if len(days) < MIN_SHIFT_DAYS or not history.never_negative[origin]:
        return None
    changes = _relative_changes(history, days)
    shift = arrays.median(changes)
    size = np.abs(shift)
    support = arrays.ratio(changes * np.sign(shift[:, None]), size[:, None])
    is_candidate = (size >= MIN_RELATIVE_SHIFT) & _is_sustained(support)
    if not is_candidate.any():
        return None
    # Half the fall in the sum of squared changes, if a step at that day is fitted to them.
    explained = size**2 * np.nansum(support - 0.5, axis=1)
    best = int(np.where(is_candidate, explained, -np.inf).argmax())
    found = LevelShift(int(days[best]), 1 + float(shift[best]))
    return found if _is_unprecedented(history, found, days[best:]) else None


def _relative_changes(history: History, days: Ints) -> Floats:
    """Shape (n, n) for n days: a row for each day on which a shift may have begun.

    It holds how far each day's total lies from the profile known then, and NaN for earlier days.
    """
    load = history.load[days]
    profiles = history.kind_profile(history.labels.kind[days], days[:, None])
    expected = np.where(np.isnan(load), 0, profiles).sum(axis=2)
    changes = arrays.fill_nan(arrays.ratio(np.nansum(load, axis=1), expected) - 1)
    changes[days < days[:, None]] = np.nan
    return changes


def _is_sustained(support: Floats) -> Bools:
    """Whether each shift holds from its first day to the latest: from shape (n, n) to (n,)."""
    n_days = len(support) - np.arange(len(support))
    n_supporting = (support > MIN_DAY_SUPPORT).sum(axis=1)
    sustained: Bools = (
        (n_days >= MIN_SHIFT_DAYS)
        & (n_supporting >= MIN_SUPPORTING_DAY_SHARE * n_days)
        & (np.diag(support) > MIN_FIRST_DAY_SUPPORT)
        & (support[:, -1] > MIN_LATEST_DAY_SUPPORT)
    )
    return sustained


def _is_unprecedented(history: History, shift: LevelShift, shift_days: Ints) -> bool:
    """Whether it is more than the meter's usual swings, and than its seasons so far."""
    earlier_days = np.arange(max(shift.day - YEAR_DAYS, 0), shift.day)
    earlier_days = earlier_days[history.usable[earlier_days]]
    is_plausible = 1 / MAX_SHIFT_FACTOR < shift.factor < MAX_SHIFT_FACTOR
    if len(earlier_days) < MIN_DAYS_BEFORE_SHIFT or not is_plausible:
        return False

    daily_residuals = arrays.mean(history.residual[earlier_days[-RESIDUAL_WINDOW_DAYS:]])
    usual_residual = arrays.median(np.abs(daily_residuals))
    step = abs(shift.factor - 1) * history.scale[shift.day]
    if step < MIN_SHIFT_IN_RESIDUALS * usual_residual:
        return False

    # Shape (n_shift_days, n_earlier_days).
    kind, load = history.labels.kind, history.load
    same_kind = kind[earlier_days] == kind[shift_days, None]
    excess = arrays.mean(load[earlier_days]) - arrays.mean(load[shift_days])[:, None]
    is_precedent = same_kind & (excess * (shift.factor - 1) >= 0)
    at_new_level = is_precedent.sum(axis=1) < MAX_PRECEDENT_SHARE * same_kind.sum(axis=1)
    return bool(np.mean(at_new_level) >= MIN_NEW_LEVEL_DAY_SHARE)
