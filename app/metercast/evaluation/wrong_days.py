"""Days forecast as open while the building was closed, or the reverse.

Open and closed are read from the meter, not from a calendar, which may be the very thing that is
wrong. A day's busy hours are placed on a scale from 0, the level of the closed days around it,
to 1, that of the open days. It is flagged when use and forecast are at opposite ends.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metercast.evaluation.arrays import group_means
from metercast.evaluation.paired_series import Comparison, weekday_of
from metercast.numerics.types import Bools, Floats, Ints

_NEARBY_DAYS = 21
_QUIET_HOURS = 6
# The ends of the scale, and how far apart use and forecast must be on it.
_CLOSED_BELOW, _OPEN_ABOVE, _APART = 0.35, 0.65, 0.6
# Further out, it is an outage or a surge, and no kind of day.
_BEYOND_THE_ENDS = 0.75
# Open days must stand clear of closed ones: by this share of their level, and times their scatter.
_LEAST_CONTRAST, _LEAST_SEPARATION = 0.2, 4


def wrong_day_rows(rows: Comparison, jumpy: Bools, *, has_base_load: bool) -> Bools:
    """Every row of each wrong day. The `jumpy` rows cannot make a day look open or closed."""
    day = rows.day - rows.day.min()
    days = int(day.max()) + 1
    actual = np.where(has_base_load & (rows.actual <= 0), np.nan, rows.actual)
    cell = day * 24 + rows.hour
    misses = rows.forecast - actual
    used, error, full_error = (
        group_means(values, cell, days * 24).reshape(days, 24)
        for values in (actual, np.where(jumpy, np.nan, misses), misses)
    )
    weekday = weekday_of(np.arange(days) + rows.day.min())
    wrong: Bools = _wrong_days(used, error, 24 * _mean(full_error), weekday, has_base_load)[day]
    return wrong


def _wrong_days(
    used: Floats, error: Floats, total_error: Floats, weekday: Ints, has_base_load: bool
) -> Bools:
    usually_open = _usually_open(used, weekday)
    never_closes = bool(usually_open.all())
    profile = _median(used[usually_open].T)
    # Without a base load or a weekly closure, a quiet day is the weather's doing.
    if np.isnan(profile).any() or (never_closes and not has_base_load):
        return np.zeros(len(used), dtype=bool)
    quiet = np.argsort(profile)[:_QUIET_HOURS]
    rise = profile - (profile[quiet].mean() if never_closes else _median(used[~usually_open].T))
    busy = np.flatnonzero(rise >= np.nan_to_num(rise).max() / 2)

    level, night = _mean(used[:, busy]), _mean(used[:, quiet])
    open_level = _nearby(level, usually_open)
    closed_level = _nearby(night, usually_open) if never_closes else _nearby(level, ~usually_open)
    contrast = open_level - closed_level
    miss = _mean(error[:, busy])
    # A forecast that is always too high or too low has a bias, not a wrong calendar.
    odd_miss = miss - _nearby(miss, usually_open)
    scatter = np.fmax(
        _nearby(np.abs(level - open_level), usually_open), _nearby(np.abs(odd_miss), usually_open)
    )
    least = np.maximum(_LEAST_CONTRAST * np.abs(open_level), _LEAST_SEPARATION * scatter)
    contrast = np.where(contrast > least, contrast, np.nan)

    was = (level - closed_level) / contrast
    said, apart = was + miss / contrast, odd_miss / contrast
    said_open = _looks_closed(was) & _looks_open(said) & (apart > _APART)
    said_closed = _looks_open(was) & _looks_closed(said) & (apart < -_APART)
    # The right use at the wrong time of day leaves the day's total as it should be.
    mistimed = total_error * np.sign(miss) < 0.6 * busy.size * np.abs(miss)

    # A change of level moves the nights too, whereas opening moves them only as it usually does.
    night_contrast = _nearby(night, usually_open) - _nearby(night, ~usually_open | never_closes)
    night_miss = _mean(error[:, quiet])
    night_apart = (night_miss - _nearby(night_miss, usually_open)) * np.sign(apart)
    shifted = night_apart > np.maximum(night_contrast, 0) + 0.5 * np.abs(apart) * contrast

    flat = (np.fmax.reduce(used, axis=1) == np.fmin.reduce(used, axis=1)).astype(float)
    stuck = (flat == 1) & (_nearby(flat, ~usually_open | never_closes) == 0) & has_base_load
    wrong: Bools = (said_open | said_closed) & ~mistimed & ~shifted & ~stuck
    return wrong


def _looks_closed(position: Floats) -> Bools:
    return (position > -_BEYOND_THE_ENDS) & (position < _CLOSED_BELOW)


def _looks_open(position: Floats) -> Bools:
    return (position > _OPEN_ABOVE) & (position < 1 + _BEYOND_THE_ENDS)


def _usually_open(used: Floats, weekday: Ints) -> Bools:
    """For each day, whether its weekday is one of the busier kind; all are, if none stands out."""
    daily = _mean(used)
    typical = _median(np.where(weekday == np.arange(7)[:, None], daily, np.nan))
    low, high = np.fmin.reduce(typical), np.fmax.reduce(typical)
    closed = (typical < (low + high) / 2) & (high - low > _LEAST_CONTRAST / 3 * abs(high))
    usually_open: Bools = ~closed[weekday]
    return usually_open


def _nearby(values: Floats, chosen: Bools) -> Floats:
    """For each day, the median over the chosen days of the weeks around it."""
    padded = np.pad(np.where(chosen, values, np.nan), _NEARBY_DAYS, constant_values=np.nan)
    return _median(sliding_window_view(padded, 2 * _NEARBY_DAYS + 1))


def _median(table: Floats) -> Floats:
    """Of each row's known values. NumPy's own is slow here, and warns of an empty row."""
    ordered = np.sort(table, axis=1)
    count, row = np.isfinite(table).sum(axis=1), np.arange(len(table))
    middle: Floats = (ordered[row, (count - 1) // 2] + ordered[row, count // 2]) / 2
    return middle


def _mean(table: Floats) -> Floats:
    """Of each row that has more than half of its values."""
    count = np.isfinite(table).sum(axis=1)
    means: Floats = np.nansum(table, axis=1) / np.where(2 * count > table.shape[1], count, np.nan)
    return means
