"""Infer a series' step from its times alone. All arrays of times have shape (n_rows,)."""

import numpy as np

from metercast.numerics.types import Bools, Ints
from metercast.parsing.arrays import (
    DAY,
    HOUR,
    MINUTE,
    last_true_position,
    most_frequent,
    remainder,
    run_starts,
    sorted_unique,
)

_USUAL_STEPS = np.array([1, 2, 3, 5, 6, 10, 12, 15, 20, 30, 60]) * MINUTE
# Times that come faster than this, in seconds, are not snapped.
_MIN_SNAPPED_STEP = 50
# Jitter is up to this part of a step, within these bounds in seconds.
_STEPS_PER_JITTER = 7
_MIN_JITTER, _MAX_JITTER = 10, 150
# Times are snapped only if this share of them are within the jitter of the grid.
_MIN_NEAR_GRID_SHARE = 0.95
# Gaps of at most half the step are a stretch of finer steps, if so many in a row last so long.
# Fewer, or quicker ones, are a logger's repeats.
_MIN_FINE_RUN = 2
_MIN_FINE_SPAN = 2 * MINUTE

# Indexed by a gap in seconds. The last entry stands for every gap of over an hour.
_DIVIDES_AN_HOUR = np.append(False, HOUR % np.arange(1, HOUR + 2) == 0)
# No length is inferred if a smaller share of the gaps are an hour or less.
_MIN_SUBHOURLY_GAP_SHARE = 0.05
# So many equal gaps in a row establish a step. One longer than the commonest could be missing rows,
# and so needs more, most of all in the middle of the file.
_MIN_RUN = 3
_MIN_LONG_STEP_RUN_AT_EDGE = 8
_MIN_LONG_STEP_RUN = 12
# So many gaps in a row are a stretch of daily totals, or of another step of over an hour.
_MIN_DAILY_RUN = 3
_MIN_COARSE_RUN = 8


def snap_to_grid(times: Ints) -> tuple[Ints, bool]:
    """Times without a logger's jitter, and whether they are inclusive ends such as 00:14:59."""
    if len(times) < 2 or not remainder(times, 5 * MINUTE).any():
        return times, False
    distinct = sorted_unique(times)
    gaps = np.diff(distinct)
    if not len(gaps) or (median_gap := np.median(gaps)) < _MIN_SNAPPED_STEP:
        return times, False
    step = int(_USUAL_STEPS[np.abs(np.log(_USUAL_STEPS / median_gap)).argmin()])
    is_fine = _in_finer_stretch(gaps, step)
    if not is_fine.any() or is_fine.all():
        return _snap_to_step(times, step)
    # On the coarser grid, 00:01 would pass for a late 00:00, so each part has a grid of its own.
    is_fine = is_fine[np.searchsorted(distinct, times)]
    snapped = times.copy()
    snapped[~is_fine], are_inclusive_ends = _snap_to_step(times[~is_fine], step)
    if are_inclusive_ends:
        snapped[is_fine] += (snapped - times).max()
    else:
        snapped[is_fine], _ = snap_to_grid(times[is_fine])
    return snapped, are_inclusive_ends


def _in_finer_stretch(gaps: Ints, step: int) -> Bools:
    """For each of the distinct times that have these gaps. Shape (n_gaps + 1,)."""
    is_short = gaps <= step // 2
    if not is_short.any():
        return np.zeros(len(gaps) + 1, dtype=bool)
    firsts = run_starts(is_short.astype(np.int64))
    sizes, spans = np.diff(firsts, append=len(gaps)), np.add.reduceat(gaps, firsts)
    is_fine = is_short & ((sizes >= _MIN_FINE_RUN) & (spans >= _MIN_FINE_SPAN)).repeat(sizes)
    return np.asarray(np.append(is_fine, False) | np.append(False, is_fine))


def _snap_to_step(times: Ints, step: int) -> tuple[Ints, bool]:
    # Half and quarter hours are round times too: India's hours start at half past in UTC.
    grid = 15 * MINUTE if step >= 30 * MINUTE else step
    rounded = (times + grid // 2) // grid * grid
    jitter = min(max(step / _STEPS_PER_JITTER, _MIN_JITTER), _MAX_JITTER)
    is_near = np.abs(times - rounded) <= jitter
    if is_near.mean() < _MIN_NEAR_GRID_SHARE:
        return times, False
    are_inclusive_ends = bool(np.isin(rounded - times, (1, MINUTE)).all())
    return np.where(is_near, rounded, times), are_inclusive_ends


def infer_lengths(starts: Ints) -> Ints:
    """How long each interval lasts, or 0 if that is unknown or over an hour.

    A step counts once it has held for a while, so that a gap is not taken for a longer interval.
    """
    gaps = np.diff(starts)
    if len(gaps) and (gaps == gaps[0]).all():
        return np.full(len(starts), gaps[0] * (HOUR % gaps[0] == 0))
    divides_hour = _DIVIDES_AN_HOUR.take(gaps, mode="clip")
    if not divides_hour.any() or (gaps <= HOUR).mean() < _MIN_SUBHOURLY_GAP_SHARE:
        return np.zeros(len(starts), np.int64)
    run_sizes = _run_sizes(gaps)
    lengths = _nearest_steps(gaps, _established_steps(gaps, divides_hour, run_sizes))

    # Daily totals may stand before or after the finer readings.
    is_daily = gaps >= DAY - HOUR
    is_coarse = is_daily & (_run_sizes(is_daily.astype(int)) >= _MIN_DAILY_RUN)
    is_coarse |= (gaps > HOUR) & (run_sizes >= _MIN_COARSE_RUN)
    lengths[np.append(is_coarse, is_coarse[-1])] = 0
    return lengths


def _run_sizes(values: Ints) -> Ints:
    """For each value, the size of the run of equal values that it is in."""
    sizes = np.diff(run_starts(values), append=len(values))
    return sizes.repeat(sizes)


def _established_steps(gaps: Ints, divides_hour: Bools, run_sizes: Ints) -> Bools:
    """Which gaps are the series' step at that point. All have shape (n_rows - 1,)."""
    position = np.arange(len(gaps))
    is_at_edge = (position < run_sizes[0]) | (position >= len(gaps) - run_sizes[-1])
    min_long_run = np.where(is_at_edge, _MIN_LONG_STEP_RUN_AT_EDGE, _MIN_LONG_STEP_RUN)
    min_run = np.where(gaps <= most_frequent(gaps[divides_hour]), _MIN_RUN, min_long_run)
    is_step: Bools = divides_hour & (run_sizes >= min_run)
    return is_step if is_step.any() else gaps == gaps[divides_hour].min()


def _nearest_steps(gaps: Ints, is_step: Bools) -> Ints:
    """For each row, the shorter of the established steps before and after it."""
    # The last row has no gap. Its stand-in is longer than any step, and is what -1 selects below.
    gaps, is_step = np.append(gaps, 2 * HOUR), np.append(is_step, False)
    before = gaps[last_true_position(is_step)]
    after = gaps[::-1][np.maximum(last_true_position(is_step[::-1]), 0)][::-1]
    lengths: Ints = np.minimum(before, after)
    # The last row of a run keeps that run's step, if there is room for it.
    ends_run = np.roll(is_step, 1) & ~is_step & (gaps >= before)
    lengths[ends_run] = before[ends_run]
    return lengths
