"""Divide a table's rows into passes through time, and find the step of each.

Sheets and sections with one header are joined into one table. A pass begins with another sheet or
file, or where the times start over after a line that is no data.
"""

from dataclasses import dataclass

import numpy as np

from metercast.domain.errors import UnreadableFileError
from metercast.numerics.types import Bools, Ints
from metercast.parsing import limits
from metercast.parsing.arrays import (
    DAY,
    HOUR,
    count_rises_and_falls,
    most_frequent,
    sorted_unique,
)
from metercast.parsing.context import ReadContext
from metercast.parsing.files.archives import ASK_THE_UTILITY
from metercast.parsing.tables.table import Table

# A step is judged by so many first rows, and holds for at least this share of their gaps.
_MAX_SAMPLED_ROWS = 2_000
_MIN_STEP_SHARE = 0.6
# The day on which the clocks go forward is the shortest.
_MIN_DAILY_STEP = DAY - HOUR
# More passes of one row than this are readings that came a file at a time.
_MAX_SINGLE_TOTALS = 4


@dataclass(frozen=True, eq=False)
class Passes:
    """The size in rows and the `usual_step` of each pass, shape (n_passes,)."""

    sizes: Ints
    steps: Ints
    # Whether the times start over within one sheet or file.
    start_over: bool = False


def find_passes(table: Table, wall: Ints) -> Passes:
    """`wall` has each row's time, shape (n_rows,)."""
    is_new_source = table.sources.codes[1:] != table.sources.codes[:-1]
    starts_over = np.zeros(0, np.int64)
    if is_new_source.any() or table.lines[-1] - table.lines[0] >= len(table):
        after_gap = np.flatnonzero((np.diff(table.lines) > 1) & ~is_new_source) + 1
        n_rises, n_falls = count_rises_and_falls(wall[:_MAX_SAMPLED_ROWS])
        direction = -1 if n_falls > n_rises else 1
        starts_over = after_gap[direction * (wall[after_gap] - wall[after_gap - 1]) < 0]
    starts = np.union1d(np.flatnonzero(is_new_source) + 1, starts_over)
    if len(starts) > limits.MAX_TABLES:
        starts = starts_over = starts[:0]
    parts = np.split(wall, starts)
    return Passes(
        np.array([len(part) for part in parts]),
        np.array([usual_step(part) for part in parts]),
        start_over=bool(len(starts_over)),
    )


def usual_step(times: Ints) -> int:
    """In seconds: a day for days, months and years alike, and 0 if the times keep to none."""
    step = _step_of(times[:_MAX_SAMPLED_ROWS])
    # The first rows may be one time of day, on many days.
    return _step_of(times) if step == DAY else step


def _step_of(times: Ints) -> int:
    gaps = np.diff(sorted_unique(times))
    if not len(gaps):
        return 0
    gaps[gaps >= _MIN_DAILY_STEP] = DAY
    step = int(gaps[0]) if (gaps == gaps[0]).all() else most_frequent(gaps)
    return step if np.count_nonzero(gaps == step) >= _MIN_STEP_SHARE * len(gaps) else 0


def find_summary_rows(table: Table, wall: Ints, passes: Passes, context: ReadContext) -> Bools:
    """The totals of days, months or years that stand beside finer readings, shape (n_rows,)."""
    is_summary: Bools = passes.steps == DAY
    if is_summary.all() and context.has_other_tables:
        raise UnreadableFileError(f"It holds totals of a day or more. {ASK_THE_UTILITY}")
    if not ((passes.steps > 0) & (passes.steps <= HOUR)).any():
        return np.zeros(len(table), dtype=bool)
    # The total of one day, month or year is a single row at midnight, which has no step to show.
    single = np.flatnonzero(passes.sizes == 1)
    for at in single if len(single) <= _MAX_SINGLE_TOTALS else ():
        time = wall[passes.sizes[:at].sum()]
        continues_readings = (wall == time).sum() == 1 and (np.abs(wall - time) <= HOUR).sum() > 1
        is_summary[at] = time % DAY == 0 and not continues_readings
    return is_summary.repeat(passes.sizes)
