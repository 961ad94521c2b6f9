"""Rule-based masking of the readings that a faulty meter made: dropouts, stuck runs and spikes.

Each is judged against the four weeks before it, so that what is usual for a meter (zero at
night, coarse steps, a daily burst) is never a fault. `detection.faults` has rules of its own,
since it must raise a fault while it unfolds, where this may use hindsight.

Hourly arrays have shape (n_hours,) and cover whole UTC days; daily ones have shape (n_days,).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from metercast.numerics import arrays
from metercast.numerics.types import Bools, Floats

WEEK_HOURS = 168
# A day is judged against the days before it, and not at all if too few of them were read.
BASELINE_DAYS = 28
MIN_BASELINE_DAYS = 5
# A run is a weekly habit, and no fault, if this share of its hours was alike in earlier weeks.
HABIT_WEEKS = 4
MIN_HABIT_SHARE = 0.5

# A reading counts as zero up to this share of the usual daily low.
NEAR_ZERO_SHARE = 0.02
# A meter that is zero for part of this share of its days has no dropouts.
HABITUAL_ZERO_DAY_SHARE = 0.25
# Zero for longer than this is followed as a shutdown while it lasts...
MAX_ONGOING_DROPOUT_HOURS = 4 * 24
# ...and for longer than this it was a season of rest, even once use is back.
MAX_DROPOUT_HOURS = 21 * 24

# A meter that counts in coarse steps repeats itself by chance, so it takes a longer run. Where the
# usual share of repeated readings is below a key, this many repeats are stuck; above all, none.
MIN_STUCK_HOURS_BY_REPEAT_SHARE = {0.1: 4, 0.3: 12, 0.6: 30}
MAX_STUCK_HOURS = 60 * 24

MAX_SPIKE_HOURS = 3
# A spike lies beyond the usual range by a margin: the larger of these shares of the range's width
# and of its largest magnitude.
SPIKE_MARGIN_PER_RANGE = 0.75
SPIKE_MARGIN_PER_PEAK = 0.4
# Or one hour rises above both neighbours by these multiples of the usual rise and of the margin.
LONE_SPIKE_PER_USUAL_RISE = 3
LONE_SPIKE_PER_MARGIN = 0.75


class FaultKind(StrEnum):
    ZERO = "zero"
    STUCK = "stuck"
    SPIKE = "spike"


@dataclass(frozen=True)
class FaultMask:
    """Flags for each hour of the readings.

    A series that is cut after an `unsettled` hour may be judged otherwise. Cut anywhere else, it
    gets the same flags as here.
    """

    by_kind: dict[FaultKind, Bools]
    unsettled: Bools

    @property
    def masked(self) -> Bools:
        return np.array(list(self.by_kind.values())).any(axis=0)  # type: ignore[return-value]


@dataclass(frozen=True)
class _SuspectRun:
    """Hours that look like a fault. Up to `settles_at`, later readings can change `is_fault`."""

    start: int
    end: int
    is_fault: bool
    settles_at: int


def find_faults(readings: pd.Series) -> FaultMask:
    """Judge readings that have a row for every hour, with NaN in the gaps."""
    # Padding to whole UTC days keeps the flags the same wherever the series begins.
    start = pd.Timestamp(readings.index[0]).hour
    end = start + len(readings)
    values = np.pad(readings.to_numpy(float), (start, -end % 24), constant_values=np.nan)
    usual_low = _baseline_median(np.fmin.reduce(np.abs(values).reshape(-1, 24), axis=1))
    near_zero = np.abs(values) <= NEAR_ZERO_SHARE * arrays.fill_nan(usual_low).repeat(24)
    suspects = {
        FaultKind.ZERO: _dropouts(values, near_zero),
        FaultKind.STUCK: _stuck_runs(values, near_zero),
        FaultKind.SPIKE: _spikes(values, near_zero),
    }
    faulty = {kind: np.zeros(len(values), bool) for kind in FaultKind}
    unsettled = np.zeros(len(values), bool)
    for kind, runs in suspects.items():
        for run in runs:
            faulty[kind][run.start : run.end] |= run.is_fault
            unsettled[run.start : run.settles_at] = True
    known = ~np.isnan(values)
    by_kind = {kind: (flags & known)[start:end] for kind, flags in faulty.items()}
    return FaultMask(by_kind, unsettled[start:end])


def _baseline_windows(daily: Floats) -> Floats:
    """The days before each day, shape (n_days, BASELINE_DAYS). All NaN if too few are known."""
    windows = arrays.windows_before(daily, BASELINE_DAYS)
    n_known = (~np.isnan(windows)).sum(axis=1, keepdims=True)
    return np.where(n_known >= MIN_BASELINE_DAYS, windows, np.nan)


def _baseline_median(daily: Floats) -> Floats:
    return arrays.median(_baseline_windows(daily))


def _usual_peak(values: Floats) -> Floats:
    """For each hour, the third highest daily peak before it: earlier spikes do not raise it."""
    peaks = np.fmax.reduce(values.reshape(-1, 24), axis=1)
    return -np.sort(-_baseline_windows(peaks), axis=1)[:, 2].repeat(24)


def _indicator(flags: Bools, values: Floats) -> Floats:
    """`flags` as 0 and 1, and NaN where `values` is, so that a mean is a share of the known."""
    return np.where(np.isnan(values), np.nan, flags)


def _is_weekly_habit(indicator: Floats, start: int, end: int) -> bool:
    """Whether a run's first day was mostly flagged in the weeks before, too."""
    weeks_back = np.arange(1, HABIT_WEEKS + 1)[:, None]
    same_hours = np.arange(start, min(end, start + 24)) - WEEK_HOURS * weeks_back
    return bool(arrays.mean(arrays.rows_at(indicator, same_hours.ravel())) >= MIN_HABIT_SHARE)


def _dropouts(values: Floats, near_zero: Bools) -> Iterator[_SuspectRun]:
    known = np.flatnonzero(~np.isnan(values))
    # A gap does not end a dropout.
    runs = [(known[first], known[end - 1] + 1) for first, end in arrays.runs(near_zero[known])]
    zeros = _indicator(near_zero, values)
    zero_share = arrays.mean(zeros.reshape(-1, 24))
    partly_zero = _indicator((zero_share > 0) & (zero_share < 1), zero_share)
    few_days_partly_zero = arrays.mean(_baseline_windows(partly_zero)) < HABITUAL_ZERO_DAY_SHARE
    rarely_zero = few_days_partly_zero & (_baseline_median(zero_share) == 0)
    for start, end in runs:
        if rarely_zero[start // 24]:
            is_ongoing = end > known[-1]
            max_hours = MAX_ONGOING_DROPOUT_HOURS if is_ongoing else MAX_DROPOUT_HOURS
            is_fault = end - start <= max_hours and not _is_weekly_habit(zeros, start, end)
            yield _SuspectRun(start, end, is_fault, min(end, start + MAX_DROPOUT_HOURS))


def _stuck_runs(values: Floats, near_zero: Bools) -> Iterator[_SuspectRun]:
    is_repeat = (values == arrays.shift_rows(values, 1)) & ~near_zero
    repeats = _indicator(is_repeat, np.where(near_zero, np.nan, values))
    repeat_share = _baseline_median(arrays.mean(repeats.reshape(-1, 24)))
    min_hours = np.select(
        [repeat_share < limit for limit in MIN_STUCK_HOURS_BY_REPEAT_SHARE],
        list(MIN_STUCK_HOURS_BY_REPEAT_SHARE.values()),
        np.inf,
    ).tolist()
    for start, end in arrays.runs(is_repeat):
        if end - start >= min_hours[start // 24]:
            is_fault = end - start <= MAX_STUCK_HOURS and not _is_weekly_habit(repeats, start, end)
            yield _SuspectRun(start, end, is_fault, min(end, start + MAX_STUCK_HOURS))


def _spikes(values: Floats, near_zero: Bools) -> Iterator[_SuspectRun]:
    # Hours at a standstill say nothing of how high a working meter goes.
    moving = np.where(near_zero | (values == arrays.shift_rows(values, 1)), np.nan, values)
    high, low = _usual_peak(moving), -_usual_peak(-moving)
    magnitude = np.maximum(np.abs(high), np.abs(low))
    margin = np.maximum(SPIKE_MARGIN_PER_RANGE * (high - low), SPIKE_MARGIN_PER_PEAK * magnitude)
    out_of_range = (values > high + margin) | (values < low - margin)
    for start, end in arrays.runs(out_of_range & (margin > 0) & ~near_zero):
        is_fault = end - start <= MAX_SPIKE_HOURS
        yield _SuspectRun(start, end, is_fault, min(end, start + MAX_SPIKE_HOURS))

    # A lone hour can stay within the meter's range and still tower over its neighbours.
    nonzero = np.where(near_zero, np.nan, values)
    rise = nonzero - np.maximum(arrays.shift_rows(nonzero, 1), arrays.shift_rows(nonzero, -1))
    usual_rise = _usual_peak(np.where(np.isfinite(moving), rise, np.nan))
    is_lone_spike = (
        (rise > LONE_SPIKE_PER_USUAL_RISE * usual_rise)
        & (rise > LONE_SPIKE_PER_MARGIN * margin)
        & (margin > 0)
    )
    for start, end in arrays.runs(is_lone_spike):
        yield _SuspectRun(start, end, is_fault=True, settles_at=end)
