"""Days forecast as open while the building was closed, or the reverse.

Open and closed are read from the meter, not from a calendar, which may be the very thing that is
wrong. A day's busy hours get a score from 0, the level of the closed days around it, to 1, that
of the open days. It is flagged when use and forecast are at opposite ends, and nothing else
explains that.

Tables have shape (n_days, 24), and daily arrays (n_days,). Here an error is forecast less actual.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from metercast.evaluation.paired_series import PairedSeries, weekday_of
from metercast.evaluation.reductions import group_means
from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats, Ints

# A day is compared with this many on each side.
_NEARBY_DAYS = 21
# The night is the day's quietest hours. Busy ones rise by this share of the largest rise.
_NIGHT_HOURS = 6
_MIN_BUSY_RISE_SHARE = 0.5

# The ends of the scale, and how far apart use and forecast must be on it.
_MAX_CLOSED_SCORE, _MIN_OPEN_SCORE, _MIN_SCORE_GAP = 0.35, 0.65, 0.6
# Further beyond 0 or 1, it is an outage or a surge, and no kind of day.
_MAX_OVERSHOOT = 0.75
# Open days must stand clear of closed ones: by this share of their level, and times their scatter.
_MIN_CONTRAST_SHARE, _MIN_CONTRAST_TO_SCATTER = 0.2, 4
# Whole days differ less than their busy hours do.
_MIN_DAILY_CONTRAST_SHARE = _MIN_CONTRAST_SHARE / 3
# The day's total must show this share of the busy hours' error...
_MIN_TOTAL_ERROR_SHARE = 0.6
# ...and its night at most this share, beyond what opening usually adds at night.
_MAX_NIGHT_ERROR_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class _OpeningPattern:
    """Which days are usually open, shape (n_days,), and which clock hours show it."""

    usually_open: Bools
    busy_hours: Ints
    night_hours: Ints

    @property
    def never_closes(self) -> bool:
        return bool(self.usually_open.all())

    def open_median(self, daily: Floats) -> Floats:
        return _nearby_median(daily, self.usually_open)

    def closed_median(self, daily: Floats) -> Floats:
        """In a building that never closes, every day stands in."""
        return _nearby_median(daily, ~self.usually_open | self.never_closes)


def wrong_day_rows(pairs: PairedSeries, erratic: Bools, *, has_base_load: bool) -> Bools:
    """Every row of each wrong day. The `erratic` rows cannot make a day look open or closed."""
    day = pairs.day - pairs.day.min()
    n_days = int(day.max()) + 1

    def table(values: Floats) -> Floats:
        return group_means(values, day * 24 + pairs.hour, n_days * 24).reshape(n_days, 24)

    actual = np.where(has_base_load & (pairs.actual <= 0), np.nan, pairs.actual)
    use, error = table(actual), pairs.forecast - actual
    pattern = _opening_pattern(use, weekday_of(np.arange(n_days) + pairs.day.min()))
    # Without a base load or a weekly closure, a quiet day is the weather's doing.
    if pattern is None or (pattern.never_closes and not has_base_load):
        return np.zeros(len(pairs), dtype=bool)
    total_error = 24 * _row_mean(table(error))
    is_wrong = _wrong_days(pattern, use, table(np.where(erratic, np.nan, error)), total_error)
    if has_base_load:
        is_wrong &= ~_meter_was_stuck(pattern, use)
    rows: Bools = is_wrong[day]
    return rows


def _opening_pattern(use: Floats, weekday: Ints) -> _OpeningPattern | None:
    """None if some clock hour has no reading on any open day."""
    usually_open = _usually_open(use, weekday)
    open_profile = arrays.median(use[usually_open].T)
    if np.isnan(open_profile).any():
        return None
    night_hours = np.argsort(open_profile)[:_NIGHT_HOURS]
    if usually_open.all():
        rise = open_profile - open_profile[night_hours].mean()
    else:
        rise = open_profile - arrays.median(use[~usually_open].T)
    busy_hours = np.flatnonzero(rise >= _MIN_BUSY_RISE_SHARE * np.nan_to_num(rise).max())
    return _OpeningPattern(usually_open, busy_hours, night_hours)


def _usually_open(use: Floats, weekday: Ints) -> Bools:
    """For each day, whether its weekday is one of the busier kind; all are, if none stands out."""
    by_weekday = arrays.median(np.where(weekday == np.arange(7)[:, None], _row_mean(use), np.nan))
    low, high = np.fmin.reduce(by_weekday), np.fmax.reduce(by_weekday)
    weekdays_differ = high - low > _MIN_DAILY_CONTRAST_SHARE * abs(high)
    is_closed = weekdays_differ & (by_weekday < (low + high) / 2)
    usually_open: Bools = ~is_closed[weekday]
    return usually_open


def _wrong_days(pattern: _OpeningPattern, use: Floats, error: Floats, total_error: Floats) -> Bools:
    busy_use, busy_error = (_row_mean(table[:, pattern.busy_hours]) for table in (use, error))
    night_use, night_error = (_row_mean(table[:, pattern.night_hours]) for table in (use, error))
    # A forecast that is always too high or too low has a bias, not a wrong calendar.
    unusual_error = busy_error - pattern.open_median(busy_error)
    closed_level = pattern.closed_median(night_use if pattern.never_closes else busy_use)
    contrast = _clear_contrast(pattern, busy_use, closed_level, unusual_error)

    use_score = (busy_use - closed_level) / contrast
    forecast_score = use_score + busy_error / contrast
    gap = unusual_error / contrast
    wrongly_open = _looks_closed(use_score) & _looks_open(forecast_score) & (gap > _MIN_SCORE_GAP)
    wrongly_closed = (
        _looks_open(use_score) & _looks_closed(forecast_score) & (gap < -_MIN_SCORE_GAP)
    )

    # The right use at the wrong time of day leaves the day's total as it should be.
    min_total_error = _MIN_TOTAL_ERROR_SHARE * pattern.busy_hours.size * np.abs(busy_error)
    is_mistimed = total_error * np.sign(busy_error) < min_total_error

    # A change of level moves the nights too, whereas opening moves them only as it usually does.
    night_contrast = pattern.open_median(night_use) - pattern.closed_median(night_use)
    night_shift = (night_error - pattern.open_median(night_error)) * np.sign(gap)
    max_shift = np.maximum(night_contrast, 0) + _MAX_NIGHT_ERROR_SHARE * np.abs(gap) * contrast
    is_level_shift = night_shift > max_shift

    is_wrong: Bools = (wrongly_open | wrongly_closed) & ~is_mistimed & ~is_level_shift
    return is_wrong


def _clear_contrast(
    pattern: _OpeningPattern, busy_use: Floats, closed_level: Floats, unusual_error: Floats
) -> Floats:
    """How far open days lie above closed ones. NaN, which flags nothing, where that is unclear."""
    open_level = pattern.open_median(busy_use)
    contrast = open_level - closed_level
    scatter = np.fmax(
        pattern.open_median(np.abs(busy_use - open_level)),
        pattern.open_median(np.abs(unusual_error)),
    )
    min_contrast = np.maximum(
        _MIN_CONTRAST_SHARE * np.abs(open_level), _MIN_CONTRAST_TO_SCATTER * scatter
    )
    return np.where(contrast > min_contrast, contrast, np.nan)


def _meter_was_stuck(pattern: _OpeningPattern, use: Floats) -> Bools:
    """Days of one constant reading, unless closed days are usually like that."""
    is_flat = np.fmax.reduce(use, axis=1) == np.fmin.reduce(use, axis=1)
    stuck: Bools = is_flat & (pattern.closed_median(is_flat.astype(float)) == 0)
    return stuck


def _looks_closed(score: Floats) -> Bools:
    return (score > -_MAX_OVERSHOOT) & (score < _MAX_CLOSED_SCORE)


def _looks_open(score: Floats) -> Bools:
    return (score > _MIN_OPEN_SCORE) & (score < 1 + _MAX_OVERSHOOT)


def _nearby_median(daily: Floats, chosen: Bools) -> Floats:
    """For each day, the median over the chosen days of the weeks around it."""
    padded = np.pad(np.where(chosen, daily, np.nan), _NEARBY_DAYS, constant_values=np.nan)
    return arrays.median(sliding_window_view(padded, 2 * _NEARBY_DAYS + 1))


def _row_mean(table: Floats) -> Floats:
    """Unlike `arrays.mean`, NaN unless a row has more than half of its values."""
    count = np.isfinite(table).sum(axis=1)
    means: Floats = np.nansum(table, axis=1) / np.where(2 * count > table.shape[1], count, np.nan)
    return means
